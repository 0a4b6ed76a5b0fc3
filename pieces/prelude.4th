\ J. S. Bach, Prelude in C major, BWV 846: a reading with rubato and dynamics.
\ There is nothing to press. The notes, the tempo and the loudness are three separate texts:
\ change `breath` or `swell` and save, and the same notes are played another way.
standard-MIDI-defs also
69 beats-per-minute

\ Half a bar: the two lowest notes are held while the three above them go round twice.
:ap hold ( pitch sixteenths -- )  ::ash [ 1 params ] absolute 16 (r>i inf-con ;;sh $ ;ap
:ap half ( five pitches -- )
  5 reverse drop  8 hold 7 hold
  ::ash 1.3 inf-con ;;sh  3 reverse 2 m$*k
;ap
:ap bar ( five pitches -- )  4 pick 4 pick 4 pick 4 pick 4 pick half half ;ap

:ap score
  /16
  c e g +c +e bar        c d a +d +f bar        -b d g +d +f bar       c e g +c +e bar
  c e a +e +a bar        c d f+ a +d bar        -b d g +d +g bar       -b c e g +c bar
  -a c e g +c bar        -d -a d f+ +c bar      -g -b d g b bar        -g -b- e g +c+ bar
  -f -a d a +d bar       -f -a- d f b bar       -e -g c g +c bar       -e -f -a c f bar
  -d -f -a c f bar       2 oct
  -g d g b +f bar        c e g +c +e bar        c g b- +c +e bar       -f f a +c +e bar
  -f+ c a +c +e- bar     -a- f b +c +d bar      -g f g b +d bar        -g e g +c +e bar
  -g d g +c +f bar       -g d g b +f bar        -g e- a +c +f+ bar     -g e g +c +g bar
  -g d g +c +f bar       -g d g b +f bar        -c c g b- +e bar
  -c 16 hold c 15 hold  ::ash 1.3 inf-con ;;sh  f a +c +f +c a +c a f a f d f d 14$
  -c 16 hold -b 15 hold  ::ash 1.3 inf-con ;;sh  3 oct
  g b +d +f +d b +d b g b d f e d 14$
  /1  ::ash 1.0 inf-con ;;sh  36 -c e g +c 5 1|8 $nroll
;ap

\ Each half bar leans on its bass note, and moves on.
:td breath  1.12 0.97 1|8 seg  0.97 1.01 3|8 seg ;td
:td phrase ( bars -- )  >r  1.04 0.96 r@ 2 r>i seg  0.96 1.08 r> 2 r>i seg  1(64 lpause ;td
:td plan
  4 phrase 7 phrase 8 phrase 4 phrase
  1.02 0.92 6|1 seg  0.92 1.05 3|1 seg  1.05 1.5 2|1 seg  1(16 lpause  1.5 inf-con
;td

:sh swell  12 1|16 ocon  -8 1|16 ocon  -16 6 3|16 oseg  -4 -18 3|16 oseg ;sh
:sh dynamics
  p 4|1 ocon  mf p 4|1 oseg  p mp 3|1 oseg  mf p 4|1 oseg  p pp 4|1 oseg
  p mf 4|1 oseg  pp f 6|1 oseg  f mp 3|1 oseg  mp p 2|1 oseg  p inf-con
;sh

:ap main
  piano
  ::td1 plan ;;td
  ::td2 begin breath again ;;td
  ::sh1 dynamics ;;sh
  ::sh2 begin swell again ;;sh
  score
;ap
