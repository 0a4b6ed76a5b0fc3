\ Counts the ways to place 11 queens, by backtracking.
11 constant size
create columns size allot  create rising size 2* allot  create falling size 2* allot
variable found
: lines ( row column -- a1 a2 a3 )  dup columns + -rot  2dup + rising + -rot  - size + falling + ;
: free? ( row column -- flag )  lines c@ swap c@ or swap c@ or 0= ;
: mark ( flag row column -- )  lines 3 pick swap c! 2 pick swap c! c! ;
: place ( row -- )
  dup size = if drop 1 found +! exit then
  size 0 do
    dup i free? if  1 over i mark  dup 1+ recurse  0 over i mark  then
  loop drop ;
: work  columns size erase  rising size 2* erase  falling size 2* erase  0 found !  0 place  found @ . ;
work work
