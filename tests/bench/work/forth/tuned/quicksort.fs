\ Sorts pseudo-random numbers in place.
200000 constant n
create numbers n cells allot
variable seed  1 seed !
: random ( -- u )  seed @ 75 * 74 + 65537 mod dup seed ! ;
: exchange ( a1 a2 -- )  dup @ >r over @ swap ! r> swap ! ;
: partition ( low high -- low high' low' high )
  2dup over - 2/ cell negate and + @ >r  2dup
  begin
    swap begin dup @ r@ < while cell+ repeat
    swap begin r@ over @ < while cell - repeat
    2dup <= if 2dup exchange >r cell+ r> cell - then
    2dup >
  until  r> drop  swap rot ;
: sort ( low high -- )  partition  2dup < if recurse else 2drop then  2dup < if recurse else 2drop then ;
: work
  5 0 do
    n 0 do random numbers i cells + ! loop
    numbers dup n 1- cells + sort  numbers n 3 / cells + @ .
  loop ;
work
