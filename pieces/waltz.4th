\ Waltz: life for a flat score. In the MIDI file every note is on its beat, and equally loud.
\ Hear it as it is with `formula waltz-score.mid`. Then change a shape here, and save.
2048 to rscale  132 bpm  3 4 meter   \ a whole note that the rates below divide exactly

midi-file: waltz waltz-score.mid

\ The second beat of each bar comes early, as in Vienna.
:td lilt  begin  0.9375 1|4 con  1.0625 1|4 con  1.0 1|4 con  again ;td
\ Each phrase of four bars presses on, and then holds back.
:td breathe  1.1 0.92 3|4 seg  0.92 6|4 con  0.92 1.25 3|4 seg ;td
:sh arch  -20 24 7|4 oseg  24 -30 5|4 oseg ;sh

:ap main
  ::gp
    ::gtd1  3 0 do breathe loop  1.0 6|4 con  1.0 1.9 6|4 seg ;;td
    ::gsh1  begin arch again ;;sh
    ::ap" tune"    30 to $volume  ::ash 1.05 inf-con ;;sh  track" tune" in-beats waltz ;;ap
    ::ap" bass"     0 to $volume  ::ash 2.5 inf-con ;;sh   track" bass" in-beats waltz ;;ap
    ::ap" chords" -40 to $volume  ::ash 0.55 inf-con ;;sh
      ::td1 lilt ;;td  track" chords" in-beats waltz
    ;;ap
  ;;gp
;ap
