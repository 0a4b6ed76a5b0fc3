\ Rain Garden: never the same twice, unless the seed is. Try `--seed 7`.
\ F1 and F2 make it rain less and more. F3 turns to another mode. F10 stops.
\ Change the weights in `lengths` and save to hear other rhythms.
standard-MIDI-defs also
84 beats-per-minute

quan rain  5 to rain              \ the chance of a drop, in tenths
quan mode  majorpentatonic to mode
create lengths  16 , 0 , 6 , 5 , 1 , 3 , 0 , 1 ,   \ the total, then weights for 0 to 6 eighths

:ap in-mode ( step -- pitch )  d mode set-ps aps ;ap

:ap drops
  kalimba  frnd2-init  /16
  begin
    24 grnd 30 - to $volume
    10 irnd rain < if 15 frnd2 in-mode else r then $
  again
;ap

:ap song
  shakuhachi  40 to $location
  ::tsg begin lengths trnd 8 r>i & again ;;sg
  ::sh1 begin pp mf 1|1 oseg mf pp 1|1 oseg again ;;sh
  5 begin
    2|1 maxtime begin 10 frnd3 dup in-mode dup . $ again maxend cr
    3 irnd 1+ 1|1 * time-advance
  again
;ap

:ap ground
  slow-strings  /1  -40 to $volume
  begin  4 irnd 7 - dup in-mode swap 3 + in-mode 2 2 $n*k  again
;ap

:ap main
  ::ap" drops" drops ;;ap
  ::ap" song" 2|1 time-advance song ;;ap
  ::ap" ground" ground ;;ap
;ap

: weather ( n -- )  rain + 0 max 10 min to rain  ." rain " rain . cr ;
: drier  -1 weather ;
: wetter  1 weather ;
: turn  mode majorpentatonic = if minorpentatonic else majorpentatonic then to mode ;
0 FK-action: drier
1 FK-action: wetter
2 FK-action: turn
9 FK-action: kill-all
