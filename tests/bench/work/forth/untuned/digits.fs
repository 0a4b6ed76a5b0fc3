\ Digits of pi, four at a time, by a spigot.
8400 constant terms
create remainders terms 1+ cells allot
: remainder ( n -- addr )  cells remainders + ;
: sweep ( n -- carry )
  0 1 rot do  i * i remainder @ 10000 * +  i 2* 1- /mod swap i remainder !  -1 +loop ;
: work
  terms 1+ 0 do 2000 i remainder ! loop
  0 0 14 terms do  i sweep 10000 /mod rot + rot + 9973 mod swap  -14 +loop drop . ;
work work work work
