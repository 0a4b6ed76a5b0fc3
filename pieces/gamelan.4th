\ Bronze: a cycle of sixteen beats in slendro tuning, five pitches to the octave.
\ Every part works out its notes from the one line in `bones`. Change that and save.
\ F1 slows the whole ensemble down, F2 speeds it up, F10 stops.
standard-MIDI-defs also
76 beats-per-minute
62 slendro                        \ pitch 62 is the first of the five, and 67 its octave

create bones  1 , 2 , 1 , 0 ,  1 , 2 , 1 , -1 ,  3 , 4 , 3 , 2 ,  1 , 0 , -1 , 0 ,
: bone ( beat -- pitch )  15 and cells bones + @ 62 + ;

quan pace  1.0 to pace

:ap saron
  vibes  54 to $location  ::ash 1.6 inf-con ;;sh
  begin 16 0 do i bone dup 62 - . $ loop cr again
;ap

\ Twice as fast, an octave up, going back and forth between each pair of beats.
:ap peking
  glockenspiel  96 to $location  /8  -44 to $volume
  begin 16 0 do i bone 5 + i 1+ bone 5 + 2 2 m$*k 2 +loop again
;ap

\ Off the beat, circling the note that ends each group of four.
:ap bonang
  marimba  28 to $location  /16  -16 to $volume
  begin 16 0 do i 3 or bone  r over 1+ 2 pick dup 5 + 4$ drop loop again
;ap

:ap gongs
  tubular-bells  ::ash absolute 1|1 inf-con ;;sh
  begin
    16 0 do
      i 15 = if 40 to $volume i bone 10 - else
      i 3 and 3 = if 0 to $volume i bone 5 - else r then then $
    loop
  again
;ap

:ap main
  ::gp
    ::gtd1 1.0 begin pace 2dup 1|1 seg nip again ;;td
    ::ap" saron" saron ;;ap
    ::ap" peking" peking ;;ap
    ::ap" bonang" bonang ;;ap
    ::ap" gongs" gongs ;;ap
  ;;gp
;ap

: slower  pace 0.25 + 2.0 min to pace ;
: faster  pace 0.25 - 0.5 max to pace ;
0 FK-action: slower
1 FK-action: faster
9 FK-action: kill-all
