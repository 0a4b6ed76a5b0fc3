\ Grid: a drum machine. Each row is a bar of sixteenths: X is an accent, x a hit, ? a maybe.
\ Edit a row and save. Add a `::ap"` line for another drum: it comes in on the bar.
\ F1 and F2 give less and more swing, F3 is a bar of silence, F10 stops.
112 bpm

quan feel  56 to feel   \ the share of the first of two sixteenths, in percent
quan hush

:ap step ( char -- )
  hush if drop 0 then
  case
    [char] X of  50 to $volume %  endof
    [char] x of  -10 to $volume %  endof
    [char] ? of  -60 to $volume brnd if % else rest then  endof
    rest
  endcase
;ap

:ap row ( key addr len -- )  rot to $drum-patch  feel 16 swing  /16  bounds do i c@ step loop ;ap

:ap main
  ::ap" kick"  begin 36 s" X..x..x...X..?.." row again ;;ap
  ::ap" snare" begin 38 s" ....X..?.?..X..?" row again ;;ap
  ::ap" hat"   begin 42 s" x?X?x?X?x?X?x?.?" row again ;;ap
  ::ap" open"  begin 46 s" ..............x." row again ;;ap
  ::ap" clave" begin 75 s" x..x..x...x.x..." row again ;;ap
;ap

: swing+ ( n -- )  feel + 50 max 70 min to feel  ." swing " feel . ." %" cr ;
: straighter  -2 swing+ ;
: looser  2 swing+ ;
:ap break  next-bar 31|32 time-advance true to hush  1|1 time-advance false to hush ;ap
0 FK-action: straighter
1 FK-action: looser
2 FK-action: break
9 FK-action: kill-all
