\ Grid: a drum machine. Each row is a bar of sixteenths: X is an accent, x a hit, ? a maybe.
\ Edit a row and save. Add a `::ap"` line for another drum: it comes in on the bar.
\ F1 and F2 give less and more swing, F3 is a bar of silence, F10 stops.
112 beats-per-minute

quan swing  0.12 to swing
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

:ap row ( key addr len -- )  rot to $drum-patch  /16  bounds do i c@ step loop ;ap

:ap main
  ::gp
    ::gtd1 begin swing 1.0 over + 1|16 con  1.0 swap - 1|16 con again ;;td
    ::ap" kick"  begin 36 s" X..x..x...X..?.." row again ;;ap
    ::ap" snare" begin 38 s" ....X..?.?..X..?" row again ;;ap
    ::ap" hat"   begin 42 s" x?X?x?X?x?X?x?.?" row again ;;ap
    ::ap" open"  begin 46 s" ..............x." row again ;;ap
    ::ap" clave" begin 75 s" x..x..x...x.x..." row again ;;ap
  ;;gp
;ap

: swing+ ( n -- )  swing + 0 max 0.4 min to swing  ." swing " swing 100 * 8>> . ." %" cr ;
: straighter  -0.04 swing+ ;
: looser  0.04 swing+ ;
:ap break  next-bar 31|32 time-advance true to hush  1|1 time-advance false to hush ;ap
0 FK-action: straighter
1 FK-action: looser
2 FK-action: break
9 FK-action: kill-all
