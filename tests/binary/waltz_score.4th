\ The text that pieces/waltz-score.mid is rendered from: every note on its beat, and equally loud.
132 bpm  3 4 meter
:voice tune
  grand-piano
  pat" e5@2 c5"      pat" a4 b4 c5"      pat" f5@2 d5"       pat" b4@2 g#4"
  pat" a4 c5 e5"     pat" a5@2 g5"       pat" f5 [e5 d5] c5" pat" b4"
  pat" g5@2 e5"      pat" c5 d5 e5"      pat" a5@2 f5"       pat" d5 [e5 f5] b5"
  pat" c6@2 a5"      pat" f5 [e5 d5] b4" pat" c5@2 b4"       pat" a4"
  exit
;voice
:voice chords
  grand-piano
  pat" ~ [c4,e4]!2"  pat" ~ [c4,e4]!2"   pat" ~ [d4,f4]!2"   pat" ~ [d4,e4]!2"
  pat" ~ [c4,e4]!2"  pat" ~ [c#4,e4]!2"  pat" ~ [d4,a4]!2"   pat" ~ [e4,g#4]!2"
  pat" ~ [e4,g4]!2"  pat" ~ [e4,bb4]!2"  pat" ~ [f4,a4]!2"   pat" ~ [f4,g#4]!2"
  pat" ~ [e4,a4]!2"  pat" ~ [f4,a4]!2"   pat" ~ [e4,a4] [d4,g#4]"  pat" ~ [c4,e4]@2"
  exit
;voice
:voice bass
  grand-piano
  pat" a2 ~ ~"       pat" e2 ~ ~"        pat" d3 ~ ~"        pat" e2 ~ ~"
  pat" a2 ~ ~"       pat" a2 ~ ~"        pat" f2 ~ ~"        pat" e2 ~ ~"
  pat" c3 ~ ~"       pat" g2 ~ ~"        pat" f2 ~ ~"        pat" d2 ~ ~"
  pat" e2 ~ ~"       pat" d2 ~ ~"        pat" e2 ~ ~"        pat" a1"
  exit
;voice
