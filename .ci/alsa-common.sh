# What the scripts that run beside a real ALSA sequencer share.
set -e
cd /tmp

await() {
  for _ in $(seq 300); do "$@" && return; sleep 0.1; done
  echo "gave up waiting for: $*"; tail ./*.log; return 1
}

# listen LOG ARGUMENT...: starts aseqdump, and leaves its process in $listener.
listen() {
  log=$1; shift
  aseqdump "$@" >"$log" &
  listener=$!
  await sh -c "aconnect -l | grep -A2 aseqdump | grep -q '${1:+Connected}'"
}

notes() { tr -d , <"$1" | awk '$2 == "Note" { print $3, $4, $6 }'; }
has_notes() { [ "$(notes "$1" | wc -l)" -ge "$2" ]; }
is_silent() { notes "$1" | awk '{ down[$2 " " $3] = $1 == "on" } END { for (key in down) if (down[key]) exit 1 }'; }

cat >echo.4th <<'PIECE'
\ Each key sounds three times on channel 1, ever softer.
:ap echoes ( velocity key -- )
  ::ap [ 2 params ]
    3 0 do  2dup 1 mkd  100 time-advance  0 over 1 mku  swap 2/ swap  loop 2drop
  ;;ap
;ap
' echoes 1 MIDI-action !
:ap main ." ready" cr ;ap
PIECE
has_strikes() { [ "$(awk '$2 == "Note" && $3 == "on" { printf "%s%s ", $6, $8 }' "$1")" = "$2" ]; }
