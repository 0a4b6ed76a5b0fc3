\ Lanterns: six voices on one instrument, which is built here from two generators.
\ One generator bends the phase of the other. The ratio sets their interval, and the index how far.
\ Change a number in a function or in a voice's timbre, and save. F1 darkens all six, F2 brightens them.
66 beats-per-minute

pquan fm-ratio   pquan fm-index   pquan fm-swell   pquan fm-colour
quan glow  1.0 to glow

\ Functions: each is given the note's length.
:sh struck ( length -- )  >r  0 1.0 4 oseg  1.0 0.35 r@ 5 / oseg  0.35 0 r> dup 5 / - 4 - oseg ;sh
:sh breathed ( length -- )  >r  0 1.0 r@ 4 / oseg  1.0 0.8 r@ 2/ oseg  0.8 0 r> 4 / oseg ;sh
1.0 0.45 0.25 0.15 0.1 5 gen-function: dulling
0.3 0.8 1.0 0.7 0.3 5 gen-function: blooming

\ A note is a process of its own, so these hold its generators, which go back when it ends.
pquan modulator   pquan carrier   pquan span

:ap fm ( frequency amplitude length  ratio index swell colour -- )
  to fm-colour  to fm-swell  to fm-index  to fm-ratio  to span  swap
  gen-get to modulator  gen-get to carrier
  dup carrier gen-frequency gen-set
  fm-ratio 1.0 */ modulator gen-frequency gen-set
  sum-get  dup modulator gen-output gen-set  carrier gen-input gen-set
  gen-sine modulator gen-mode gen-set
  gen-sine carrier gen-mode gen-set
  3 carrier gen-channel gen-set  220.0 carrier gen-room gen-set
  fm-swell swap span carrier gen-amplitude stuff drop
  fm-colour fm-index glow 1.0 */ span modulator gen-amplitude stuff drop
  join-sprouts
;ap

\ Timbres:  ratio index
:ap reed    1.0  2.2  ['] breathed ['] blooming fm ;ap
:ap hollow  2.0  1.3  ['] breathed ['] blooming fm ;ap
:ap wire    1.0  3.0  ['] struck ['] dulling fm ;ap
:ap wood    3.0  1.8  ['] struck ['] dulling fm ;ap
:ap bell    3.5  1.2  ['] struck ['] dulling fm ;ap

create roots  0 , -2 , -4 , -3 ,  0 , 2 , -1 , -3 ,
pquan measure
: step ( n -- pitch )  roots measure 7 and cells + @ +  62 dorian set-ps aps ;
: onward  1 +to measure ;
: bars-rest ( n -- )  dup to measure  0 ?do 1|1 time-advance loop ;

:ap ground
  ['] wire to $instrument  50 to $volume  -12.0 to $transpose
  ::tsg begin /4. /8 /2 again ;;sg  ::ash 1.3 inf-con ;;sh
  begin  0 step 4 step 0 step 3$  onward again
;ap

:ap low-breath
  ['] reed to $instrument  40 to $location  /1  ::ash 1.15 inf-con ;;sh
  ::sh1 begin p mp 4|1 oseg mp p 4|1 oseg again ;;sh
  begin  2 step $  onward again
;ap

:ap high-breath
  ['] hollow to $instrument  88 to $location  -30 to $volume  1 bars-rest  /2  ::ash 1.2 inf-con ;;sh
  begin  4 step measure 1 and if 6 else 5 then step 2$  onward again
;ap

:ap ripple
  ['] wood to $instrument  16 to $location  2 bars-rest  /16  ::ash 3.0 inf-con ;;sh
  ::sh1 begin pp mp 1|2 oseg mp pp 1|2 oseg again ;;sh
  begin  16 0 do  i 3 * 5 mod 2* step $  loop  onward again
;ap

:ap song
  ['] reed to $instrument  70 to $location  4 bars-rest  ::ash 1.1 inf-con ;;sh
  ::tsg begin /4. /8 /4 /4  /8 /8 /4 /2 again ;;sg
  ::sh1 begin mp f 1|1 oseg f mp 1|1 oseg again ;;sh
  begin
    7 step 8 step 9 step 11 step 4$  onward
    11 step 10 step 11 2 irnd 2* + step 9 step 4$  onward
  again
;ap

:ap lamps
  ['] bell to $instrument  112 to $location  -36 to $volume  3 bars-rest  /4  ::ash 4.0 inf-con ;;sh
  begin  r 14 step r brnd if 18 else 16 then step 4$  onward again
;ap

:ap main
  ::gp
    ::gtd1 begin 1.05 0.95 2|1 seg 0.95 0.98 3|2 seg 0.98 1.25 1|2 seg again ;;td
    ::ap" ground" ground ;;ap
    ::ap" low breath" low-breath ;;ap
    ::ap" high breath" high-breath ;;ap
    ::ap" ripple" ripple ;;ap
    ::ap" song" song ;;ap
    ::ap" lamps" lamps ;;ap
  ;;gp
;ap

: darker  glow 0.25 - 0 max to glow ;
: brighter  glow 0.25 + 3.0 min to glow ;
0 FK-action: darker
1 FK-action: brighter
9 FK-action: kill-all
