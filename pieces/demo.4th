\ Night Bus: a set to play with.
\ F1 and F2 bring the tune and the bells in and out, on the bar. F3 is a fill.
\ F4 and F5 change key, F6 thickens the drums. F10 stops it all, F9 starts again.
\ Open this file in an editor, change a number, and save: try the chords first.
standard-MIDI-defs also
100 beats-per-minute

create chords  0 , 5 , 2 , 6 ,    \ degrees of the scale, a bar each
quan bar                          \ which of the four is being played
quan key-note  57 to key-note
quan busy                         \ true for sixteenths on the hi-hat

: degree ( n -- pitch )           \ n steps of the scale above the chord's root
  chords bar cells + @ +  key-note aeolian set-ps aps ;

:ap changes
  begin
    ." bar " bar 1+ . ." root " 0 degree . cr
    31|32 time-advance  bar 1+ 3 and to bar  1|32 time-advance
  again
;ap

:ap chord-pad
  warm-pad  /1  -30 to $volume
  begin  0 degree 2 degree 4 degree 8 degree $4  again
;ap

:ap bass-line
  finger-bass  -24.0 to $transpose  30 to $volume
  ::tsg begin /8. /8. /8 /8. /8. /8 again ;;sg
  ::ash begin 0.8 1|2 ocon 0.6 1|2 ocon again ;;sh
  begin  0 degree 0 degree 4 degree 7 degree 0 degree 2 degree 6$  again
;ap

:ap kit
  9 to $channel  /16
  ::sh1 begin f 1|16 ocon pp 1|16 ocon mp 1|16 ocon pp 1|16 ocon again ;;sh
  begin
    16 0 do
      i 0= i 6 = or i 10 = or if 36 z$ then
      i 8 mod 4 = if 38 z$ then
      i 14 = if 46 else i 1 and 0= busy or 42 and then c$  r $
    loop
  again
;ap

:ap band
  ::ap" changes" changes ;;ap
  ::ap" pad" chord-pad ;;ap
  ::ap" bass" bass-line ;;ap
  ::ap" drums" kit ;;ap
;ap

\ These two stop at the end of a bar once their quan is false.
quan tune?
quan bells?

:ap phrase ( step -- step' )
  ::tsg brnd if /8 /8 /4 /8. /8. /8 else /4. /8 /8 /8 /4 then ;;sg
  ::sh1 mp f 1|2 oseg f p 1|2 cseg ;;sh
  5 0 do  5 irnd 2 - + 4 max 11 min  dup degree dup . $  loop cr
  next-bar
;ap

:ap tune
  tune? 0= to tune?
  tune? if
    ::ap" tune"  flute  44 to $location  next-bar  7 begin tune? while phrase repeat  ;;ap
  then
;ap

:ap bells
  bells? 0= to bells?
  bells? if
    ::ap" bells"
      vibes  96 to $location  /16  next-bar
      ::sh1 begin pp mp 1|2 oseg mp pp 1|2 oseg again ;;sh
      begin bells? while  16 0 do  i 3 * 4 mod 2* 7 + degree $  loop repeat
    ;;ap
  then
;ap

:ap fill
  ::ap" fill"
    9 to $channel  next-bar  1|2 time-advance  /16
    ::sh1 p ff 1|2 cseg ;;sh
    38 38 50 50 47 47 43 43 8$  49 $
  ;;ap
;ap

: move-key ( semitones -- )  key-note + 50 max 64 min to key-note  ." key " key-note . cr ;
: up  2 move-key ;
: down  -2 move-key ;
: hats  busy 0= to busy ;
: stop  false to tune?  false to bells?  kill-all ;
:ap start  stop  next-bar  0 to bar  band ;ap

0 FK-action: tune
1 FK-action: bells
2 FK-action: fill
3 FK-action: up
4 FK-action: down
5 FK-action: hats
8 FK-action: start
9 FK-action: stop

:ap main  band ;ap
