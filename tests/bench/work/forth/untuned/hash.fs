\ Counts made-up words in a hash table with chains.
1024 constant buckets
create table buckets cells allot
create pool 400000 allot  variable used  variable distinct
create spelling 8 allot  variable seed
: random ( n -- u )  seed @ 171 * 11213 + 53125 mod dup seed ! swap mod ;
: make-word ( -- addr len )  spelling 3 random 2 + 2dup bounds do 12 random [char] a + i c! loop ;
: hash ( addr len -- u )  5381 -rot bounds do 33 * i c@ xor 65535 and loop buckets mod ;
: same? ( a1 n1 a2 n2 -- flag )
  rot over <> if drop 2drop false exit then
  0 ?do over i + c@ over i + c@ <> if 2drop false unloop exit then loop 2drop true ;
: >count cell+ ;  : >name 2 cells + ;
: find-entry ( addr len bucket -- entry|0 )
  begin @ dup while >r 2dup r@ >name count same? if 2drop r> exit then r> repeat nip nip ;
: add-entry ( addr len bucket -- entry )
  pool used @ + >r  dup @ r@ ! r@ swap !  0 r@ >count !
  dup r@ >name c!  r@ >name 1+ swap move  3 cells 8 + used +!  1 distinct +!  r> ;
: tally ( addr len -- )
  2dup hash cells table + >r  2dup r@ find-entry ?dup if nip nip r> drop else r> add-entry then
  1 swap >count +! ;
: work  table buckets cells erase  0 used ! 0 distinct ! 1 seed !  800000 0 do make-word tally loop distinct @ . ;
work
