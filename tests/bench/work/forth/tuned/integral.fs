\ The area under a curve, in floating point.
[defined] floating [if] floating also [then]
: curve ( f: x -- y )  fdup f* 1e f+ 4e fswap f/ ;
: area ( n -- ) ( f: -- area )  0e dup 0 do  i s>d d>f 0.5e f+ dup s>d d>f f/ curve f+  loop s>d d>f f/ ;
: work  3000000 area 1000000e f* f>d drop . ;
work
