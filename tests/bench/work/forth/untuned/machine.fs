\ A small register machine, whose instructions are looked up in a table.
create registers 4 cells allot  variable pc  variable halted
: register ( n -- addr )  cells registers + ;
create program
  0 c, 0 c, 0 c,   0 c, 1 c, 250 c,   0 c, 2 c, 200 c,   1 c, 0 c, 2 c,   2 c, 0 c, 1 c,
  3 c, 2 c, 9 c,   3 c, 1 c, 6 c,     4 c, 0 c, 0 c,
: operand ( -- c )  program pc @ + c@  1 pc +! ;
: do-load  operand register operand swap ! ;
: do-add  operand register operand register @ swap +! ;
: do-mix  operand register dup @ operand register @ xor 65535 and swap ! ;
: do-count  operand register -1 over +! @ operand swap if pc ! else drop then ;
: do-halt  true halted ! ;
create actions  ' do-load , ' do-add , ' do-mix , ' do-count , ' do-halt ,
: run ( -- n )  0 pc ! false halted !  begin operand cells actions + @ execute halted @ until  0 register @ ;
: work  0 60 0 do run + loop . ;
work
