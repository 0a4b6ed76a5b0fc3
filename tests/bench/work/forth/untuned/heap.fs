\ A priority queue as a binary heap, with the order given by a deferred word.
50000 constant room
create items room 1+ cells allot  0 value size
defer before?  ' < is before?
: item ( n -- addr )  cells items + ;
: swap-items ( a b -- )  item swap item 2dup @ swap @ rot ! swap ! ;
: earlier? ( a b -- flag )  swap item @ swap item @ before? ;
: rise ( n -- )  begin dup 1 > while dup dup 2/ earlier? while dup 2/ tuck swap-items repeat then drop ;
: child ( n -- n' )  2* dup size < if dup 1+ over earlier? if 1+ then then ;
: sink ( n -- )
  begin dup 2* size <= while dup child 2dup swap earlier? while tuck swap-items repeat drop then drop ;
: insert ( x -- )  size 1+ to size  size item !  size rise ;
: remove ( -- x )  1 item @  size item @ 1 item !  size 1- to size  1 sink ;
: work  0 6 0 do  room 0 do i 7919 * j + 10007 mod insert loop  room 0 do 3 * remove + 65535 and loop  loop . ;
work
