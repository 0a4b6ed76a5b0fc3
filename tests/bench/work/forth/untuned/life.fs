\ Conway's Life on a torus.
64 constant side
create world side side * allot  create future side side * allot
: wrap ( n -- n' )  side + side mod ;
: spot ( x y -- offset )  wrap side * swap wrap + ;
: alive ( x y -- 0|1 )  spot world + c@ ;
: neighbours ( x y -- n )
  2dup alive negate -rot
  2 -1 do 2 -1 do  over i + over j + alive  >r rot r> + -rot  loop loop 2drop ;
: fate ( x y -- 0|1 )  2dup neighbours dup 3 = if drop 2drop 1 else 2 = if alive else 2drop 0 then then ;
: generation  side 0 do side 0 do  i j fate i j spot future + c!  loop loop  future world side side * move ;
: population ( -- n )  0 side side * 0 do world i + c@ + loop ;
: work  side side * 0 do i i * 7 / 3 mod 0= 1 and world i + c! loop  150 0 do generation loop population . ;
work
