\ A planet's orbit, in floating point.
[defined] floating [if] floating also [then]
fvariable x  fvariable y  fvariable vx  fvariable vy
0.0001e fconstant dt
: f+! ( addr -- ) ( f: r -- )  dup f@ f+ f! ;
: pull ( f: -- r )  x f@ fdup f* y f@ fdup f* f+ fdup fsqrt f* dt fswap f/ fnegate ;
: advance  pull fdup x f@ f* vx f+!  y f@ f* vy f+!  vx f@ dt f* x f+!  vy f@ dt f* y f+! ;
: work  1e x f! 0e y f! 0e vx f! 1.1e vy f!  1500000 0 do advance loop  x f@ 1000e f* f>d drop . ;
work
