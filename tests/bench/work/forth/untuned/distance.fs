\ The edit distance between two strings, by rows.
1000 constant len
create first len allot  create second len allot
: row: ( "name" -- )  create len 1+ cells allot  does> swap cells + ;
row: above  row: below
0 value letter
: cost ( j -- n )
  dup above @ over second + c@ letter <> -  over 1+ above @ 1+ min  swap below @ 1+ min ;
: distance ( -- n )
  len 1+ 0 do i i above ! loop
  len 0 do
    first i + c@ to letter  i 1+ 0 below !
    len 0 do i cost i 1+ below ! loop
    0 below 0 above len 1+ cells move
  loop len above @ ;
: work  8 0 do  len 0 do i i * j + 7 mod first i + c!  i 3 * 5 mod second i + c! loop  distance .  loop ;
work
