\ Stairwell: an instrument for a MIDI keyboard. Start it with `--in midi:NAME`.
\ Each key that you strike climbs away in fading echoes. The modulation wheel sets how many.
\ With no keyboard, F1 to F4 strike four notes. Change `climb` or `gap` and save.
\ Type `learn gap` and turn a knob to play the spacing too.
standard-MIDI-defs also

quan echoes  5 to echoes
quan gap  40 to gap               \ 0 to 127
create climb  0 , 7 , 12 , 14 , 19 , 24 ,

:ap stairs ( velocity key -- )
  ::ap [ 2 params ]
    1 to $channel  ::tsg begin gap 4 * 40 + & again ;;sg  ::ash 2.0 inf-con ;;sh
    echoes 1+ 0 do
      over 2* 128 - to $volume
      dup climb i 6 mod cells + @ + $
      swap 0.75 * 8>> swap
    loop
  ;;ap
;ap

:ap key-down ( velocity key -- )  over if dup . stairs else 2drop then ;ap
: wheel ( value controller -- )  1 = if 10 / to echoes else drop then ;
' key-down 1 MIDI-action !
' wheel 3 MIDI-action !

:ap low  100 -a stairs ;ap
:ap middle  100 c stairs ;ap
:ap high  100 d stairs ;ap
:ap top  100 g stairs ;ap
0 FK-action: low
1 FK-action: middle
2 FK-action: high
3 FK-action: top

:ap main  1 to $channel electric-piano  low 1|2 time-advance middle 1|2 time-advance top ;ap
