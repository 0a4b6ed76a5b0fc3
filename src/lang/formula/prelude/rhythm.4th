\ Rhythms and patterns.
\ The comment above each word is its record.

\ family: Rhythm
\ vocabulary: sg-defs

\ (run) ( k n m -- )
\ Gives k values of n|m.
: (run) rot 0 ?do 2dup r>i & loop 2drop ;

\ (figure) ( k n m k n m -- )
\ What a rhythm name compiles in a timing generator.
: (figure) 2>r >r (run) r> 2r> (run) ;

\ (repeat-figure) ( k n m k n m -- )
\ What a rhythm name compiles in a process.
: (repeat-figure)
  ::tsg [ 6 params ] begin 5 pick 5 pick 5 pick (run) 2 pick 2 pick 2 pick (run) again ;;sg ;

\ (pulses) ( k tactus -- length )
\ The length of k pulses.
: (pulses) dup 32 > if * else r>i then ;

\ family: Rhythm
\ vocabulary: forth

\ pattern ( n "name" -- )
\ Makes a pattern of n pulses, with no attacks yet.
\ example: 8 pattern clave clave ?
: pattern
  dup 0< abort" the count is negative"
  create dup , here over cells allot swap cells erase ;

\ (pulse) ( pulse pattern -- addr )
\ Where a pattern keeps a pulse.
: (pulse) 2dup @ u< 0= abort" the pattern has no such pulse" swap 1+ cells + ;

\ +bt ( pulse pattern -- )
\ Adds an attack. Pulses count from 0.
\ example: 4 pattern x 0 x +bt 3 x +bt ::tsg 8 x play-pattern ;;sg c d 2$
: +bt (pulse) on ;

\ -bt ( pulse pattern -- )
\ Takes an attack away.
\ example: 2 pattern x 0 x +bt 1 x +bt 1 x -bt ::tsg 4 x play-pattern ;;sg c $
: -bt (pulse) off ;

\ play-pattern ( tactus pattern -- )
\ In a timing generator: gives a pattern's rhythm once. A tactus up to 32 is a note value, and more
\ is a length.
\ example: 4 pattern x 1 x +bt 2 x +bt ::tsg 1|8 x play-pattern ;;sg c d 2$
:sg play-pattern
  0 ['] (silence)
  2 pick @ 0 ?do
    i 3 pick (pulse) @ if swap 3 pick (pulses) swap execute 0 ['] & then
    swap 1+ swap
  loop
  swap 3 pick (pulses) swap execute 2drop ;sg
