\ Trio: drums and a vibraphone in FORMULA, a tune in AMPLE and a bass in d4, all at 120 beats a minute.
\ F1 and F2 close and open the bass's filter, and F3 has it sweep. F4 stops the tune, and F5 starts it on the next bar.
\ F6 moves the tune up an octave or back. F10 stops everything. Each of the three files follows its saves.
standard-MIDI-defs also
120 beats-per-minute

quan cutoff  40 to cutoff          \ drives the CONSTANT of that name in trio-bass.d4

:ap beat  36 $ 42 $ 38 $ 42 $  42 $ 36 $ 38 $ 46 $ ;ap
:ap comp  rest e $ rest c $  rest f $ rest c $  rest e $ rest g $  rest d $ rest g $ ;ap

:ap main
  start" trio-bass.d4"  start" trio-tune.ample"
  ::ap" drums" 9 to $channel /8 begin beat again ;;ap
  ::ap" vibes" vibraphone -30 to $volume /4 begin comp again ;;ap
;ap

: set ( n -- )  5 max 127 min to cutoff ;
: darker    cutoff 15 - set  ." cutoff " cutoff . cr ;
: brighter  cutoff 15 + set  ." cutoff " cutoff . cr ;
:ap sweep  next-bar  128 5 do  i set  32 time-advance  loop  40 set ;ap
: hush  stop" trio-tune.ample" ;
:ap tune  next-bar start" trio-tune.ample" ;ap
: octave  ample" 12 height #? #- height #!" ;

0 FK-action: darker
1 FK-action: brighter
2 FK-action: sweep
3 FK-action: hush
4 FK-action: tune
5 FK-action: octave
9 FK-action: kill-all
