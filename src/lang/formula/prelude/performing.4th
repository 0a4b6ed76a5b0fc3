\ Steering processes, input, function keys and files.
\ The comment above each word is its record.

\ family: Steering processes
\ vocabulary: forth

\ suspend-me ( -- )
\ Suspends the running process.
\ example: ::ap 1 . suspend-me 2 . ;;ap
: suspend-me who suspend ;

\ family: Random numbers
\ vocabulary: forth

\ trnd ( table -- n )
\ Draws n by a table of weights: its total, and then the weights.
\ example: create odds 4 , 1 , 0 , 3 , odds trnd .
: trnd dup @ irnd xtrnd ;

\ family: Events
\ vocabulary: forth

\ event ( args… n xt -- )
\ Runs a word on n arguments when the clock reaches this process's time position.
\ example: 3 4 2 ' .s event
: event event-rec drop ;

\ family: Mutual exclusion
\ vocabulary: forth

\ semaphore: ( "name" -- )
\ Makes a semaphore, whose name gives its address.
\ example: semaphore: baton baton P 1 . baton V
: semaphore: variable ;

\ init-sema ( semaphore -- )
\ Frees a semaphore, whoever has it.
\ example: semaphore: baton baton P baton init-sema baton P 1 .
: init-sema dup @ drop V ;

\ mask-softint ( -- )
\ Keeps other processes out until it is undone, time advances, or some milliseconds have been
\ computed.
\ example: quan n mask-softint n 1+ to n unmask-softint n .
: mask-softint 1 +to (mask) ;

\ unmask-softint ( -- )
\ Undoes one `mask-softint`.
\ example: mask-softint mask-softint unmask-softint set-mask .
: unmask-softint (mask) 1- 0 max to (mask) ;

\ set-mask ( -- old )
\ The same as `mask-softint`, and gives what `restore-mask` needs.
\ example: set-mask . set-mask .
: set-mask (mask) mask-softint ;

\ restore-mask ( old -- )
\ Undoes `set-mask`.
\ example: set-mask restore-mask set-mask .
: restore-mask to (mask) ;

\ input-handler ( "name" -- )
\ Makes a counter of inputs, whose name gives its address.
\ example: input-handler cues cues wake-input-handler cues ?
: input-handler variable ;

\ family: MIDI input
\ vocabulary: forth

\ MIDI-action ( n -- addr )
\ The cell with the handler for: 0 key up and 1 key down ( velocity key ), 2 pressure ( pressure key
\ ), 3 controller ( value number ), 4 patch ( patch ), 5 aftertouch ( pressure ), 6 bend ( high low
\ ).
\ example: ' .s 1 MIDI-action ! 90 60 1 MIDI-action @ execute
create (actions) 28 allot
: MIDI-action dup 7 u< 0= abort" there are actions 0 to 6" cells (actions) + ;

\ (patch-action) ( patch n -- addr )
\ The cell with a patch's handler for entry n of `MIDI-action`.
896 array (patch-actions)
: (patch-action)
  over 128 u< 0= abort" there are patches 0 to 127"
  swap 7 * + (patch-actions) ;

\ (bind-patch) ( patch xt n -- )
\ What `kd-action:` and its kin compile.
: (bind-patch) rot swap (patch-action) ! ;

\ default-cp ( patch -- )
\ Puts the handlers that were given for a patch into `MIDI-action`. It is the first handler for
\ patch changes.
\ example: 3 kd-action: .s 3 default-cp 90 60 1 MIDI-action @ execute
: default-cp 7 0 do dup i (patch-action) @ ?dup if i MIDI-action ! then loop drop ;
' default-cp 4 MIDI-action !

\ family: The console
\ vocabulary: forth

\ FK-table ( "name" -- )
\ Makes an empty table of twenty function keys, whose name makes it the active one.
\ example: FK-table solos solos 0 FK-action: kill-all .keys
: FK-table 80 buffer: (by-cell) does> to (key-table) ;

\ default-FK-table ( -- )
\ Activates the table that is active at first.
\ example: FK-table solos solos default-FK-table .keys
FK-table default-FK-table default-FK-table

\ (bind-key) ( n xt -- )
\ What `FK-action:` compiles.
: (bind-key) over 20 u< 0= abort" there are function keys 0 to 19" swap cells (key-table) + ! ;

\ mouse-routine ( -- )
\ A deferred word, run in a process of its own whenever the pointer or a button changes.
\ example: :noname mouse-x 48 + $ ; is mouse-routine mouse-routine
defer mouse-routine ' noop is mouse-routine

\ accept ( addr n -- len )
\ Reads a line, and stores at most n characters of it. In the console, a backspace shows as `<`.
\ example: pad 80 accept .
: accept
  >r 0
  begin key dup 10 <> over 0>= and while
    dup 8 = if
      drop dup if 60 (echo) 1- then
    else
      over r@ < over 13 <> and if dup (echo) >r 2dup + r> swap c! 1+ else drop then
    then
  repeat
  drop 10 (echo) nip r> drop ;

\ family: Files
\ vocabulary: forth

\ eload ( "file" -- )
\ The same as `fload`.
\ example: eload scales.4th up
: eload fload ;

\ include ( "file" -- )
\ The same as `fload`.
\ example: include scales.4th up
: include fload ;

\ family: Words of the Atari
\ vocabulary: forth

\ "" ( "name" -- addr )
\ Reads a name as a counted string.
\ example: "" take count type
: "" bl word ;
