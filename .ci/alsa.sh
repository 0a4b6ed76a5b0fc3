# Runs beside a real ALSA sequencer, with formula, row.4th and row.trace in /bin.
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

echo "== ports are listed, and a wrong name is refused"
formula ports | grep Through
status=0; formula play /bin/row.4th --out midi:absent 2>refusal.log || status=$?
[ $status = 1 ]
grep Through refusal.log

echo "== the round arrives whole and in order"
listen round.log -p 14:0
formula play /bin/row.4th --out midi:Through --trace round.trace
await has_notes round.log "$(wc -l </bin/row.trace)"
kill $listener
notes round.log >heard
awk '{ print $2, $3, $4 }' round.trace | cmp - heard
sort /bin/row.trace >wanted
sort round.trace | cmp - wanted

echo ':ap main 5 0 mpc /16 begin 60 $ 64 $ again ;ap' >loop.4th

echo "== with no --out there is a virtual port, which a signal leaves silent"
formula play loop.4th 2>player.log &
player=$!
await sh -c 'aconnect -i | grep -q formula'
listen virtual.log -p formula
await has_notes virtual.log 6
kill $player; wait $player
await is_silent virtual.log
kill $listener; wait $listener || true

echo "== a port that comes back under another number is found by name, and gets its patch"
listen first.log
formula play loop.4th --out midi:aseqdump 2>player.log &
player=$!
await has_notes first.log 4
kill $listener
await grep -q "is lost" player.log
formula play --watch loop.4th --out virtual 2>squatter.log &
squatter=$!
await sh -c "aconnect -i | grep -q formula"
listen second.log
await has_notes second.log 6
grep "Program change" second.log
kill $player $squatter; wait $player
await is_silent second.log
kill $listener; wait || true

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

echo "== an echo chamber answers a keyboard on the sequencer"
listen echo.log -p 14:0
formula play echo.4th --in "midi:VirMIDI 0-0" --out midi:Through >chamber.log 2>&1 &
player=$!
await grep -q ready chamber.log
amidi -p hw:0,0 -S '90 3c 60'
await has_strikes echo.log "60,96 60,48 60,24 "
kill $player; wait $player
await is_silent echo.log
kill $listener; wait $listener || true

# zeros COUNT: so many data bytes, in hexadecimal.
zeros() { yes 00 | head -n "$1" | tr '\n' ' '; }

echo "== a note ends a system-exclusive message that has no end of its own"
formula play echo.4th --in "midi:VirMIDI 0-0" --out none --trace unended.log >chamber.log 2>&1 &
player=$!
await grep -q ready chamber.log
amidi -p hw:0,0 -S "f0 $(zeros 300) 90 3c 60"
await grep -qs "on 1 60 96" unended.log
kill $player; wait $player

cat >dump.4th <<'PIECE'
create bulk 8000 allot
:ap dump  8000 0 do i 127 and bulk i + c! loop  240 bulk c!  247 bulk 7999 + c!
  bulk 8000 MIDI-output-block ;ap
PIECE
dump=F0$(seq 7998 | awk '{ printf "%02X", $1 % 128 }')F7
has_dump() { [ "$(sed 's/.*System exclusive//; /[a-z]/d' "$1" | tr -d ' \n')" = "$dump" ]; }

echo "== 8,000 bytes of system-exclusive reach a program, though the piece ends at once"
listen dump.hex
formula play dump.4th -e dump --out midi:aseqdump
await has_dump dump.hex
kill $listener; wait $listener || true

echo "== they reach a sound card too, at the speed of a cable"
amidi -p hw:0,1 -d >card.hex &
listener=$!
await sh -c "ls -l /proc/$listener/fd 2>&1 | grep -q midiC0D1"
began=$(date +%s)
formula play dump.4th -e dump --out "midi:VirMIDI 0-1"
[ $(($(date +%s) - began)) -ge 2 ]
await has_dump card.hex
kill $listener; wait $listener || true

echo "== and another formula"
echo 'create got 8000 allot  :ap main ." ready" cr  got 8000 get-sysex-command
  got 7998 + c@ . got 7999 + c@ . cr ;ap' >librarian.4th
formula play librarian.4th --in virtual --out none >librarian.log 2>&1 &
player=$!
await grep -q ready librarian.log
formula play dump.4th -e dump --out midi:formula
await grep -q "62 247" librarian.log
kill $player; wait $player

echo "== a signal cuts a long message short, so that a key which is down is released"
listen cut.hex
formula play dump.4th -e '100 60 0 mkd 8 0 do dump loop 100000 time-advance' --out midi:aseqdump &
player=$!
await grep -q "System exclusive" cut.hex
kill $player; wait $player
await is_silent cut.hex
kill $listener; wait $listener || true

echo "== an input that comes back is found by name, and our own port of that name is left alone"
echo ':ap main begin 72 $ again ;ap' >first.4th
echo ':ap main begin 74 $ again ;ap' >second.4th
formula play first.4th --out virtual 2>keyboard.log &
keyboard=$!
await sh -c 'aconnect -i | grep -q formula'
formula play echo.4th --in midi:formula --out virtual --trace heard.log >chamber.log 2>&1 &
player=$!
await grep -qs "on 1 72 16" heard.log
kill $keyboard; wait $keyboard
await grep -q "is lost" chamber.log
sleep 2
if grep "formula is back" chamber.log; then exit 1; fi
listen squatter.log
formula play second.4th --out virtual 2>keyboard.log &
await grep -q "on 1 74 16" heard.log
grep "formula is back" chamber.log
echo "== so is one that comes back under the same number before it is missed"
kill -STOP $player
kill $!; wait $!
formula play first.4th --out virtual 2>keyboard.log &
await sh -c '[ $(aconnect -i | grep -c "0 .formula") = 2 ]'
kill -CONT $player
await sh -c '[ $(grep -c "formula is back" chamber.log) = 2 ]'
kill $player $! $listener; wait
status=0; formula play echo.4th --in virtual --out midi:formula --for 1 2>refusal.log || status=$?
[ $status = 1 ]
grep "no port's name holds" refusal.log

echo "== one formula follows another's clock"
echo ':ap main +synch-to-MIDI ." ready" cr begin 60 $ again ;ap' >follower.4th
formula play follower.4th --in virtual --out none --trace follower.log >player.log 2>&1 &
player=$!
await sh -c 'aconnect -o | grep -q formula'
sleep 3
if grep " on " follower.log; then exit 1; fi
formula play first.4th --out midi:formula --clock-out --tempo 80 --for 8.7
await sh -c "tail -n 1 follower.log | grep -q off"
kill $player; wait $player
# Twelve beats of 750 ms, where its own would be 500.
awk '$2 == "on" { if (++beats == 2) first = $1; last = $1 }
     END { beat = (last - first) / (beats - 2); print beats, "beats of", beat; exit !(beats == 12 && beat > 720 && beat < 780) }' follower.log

echo "== a phrase that is played into the looper comes back on the bar"
cat >looper.4th <<'PIECE'
\ Under emulation a command takes long, so a bar is 4 s.
60 bpm
:ap main +thru 2 record-loop ." ready" cr ;ap
PIECE
listen looper.log -p 14:0
formula play looper.4th --in "midi:VirMIDI 0-0" --out midi:Through --trace looped.log >player.log 2>&1 &
player=$!
await grep -q ready player.log
amidi -p hw:0,0 -S '90 3c 65 b0 40 7f'
amidi -p hw:0,0 -S '90 3c 00 90 43 21'
amidi -p hw:0,0 -S '80 43 00 b0 40 00'
await has_strikes looper.log "60,101 67,33 60,101 67,33 60,101 67,33 "
await sh -c '[ $(grep -c "cc 0 64 0" looped.log) -ge 3 ]'
kill $player; wait $player
await is_silent looper.log
kill $listener; wait $listener || true
# What thru has played comes twice more, two bars apart, to the 2 ms of a unit.
awk '{ at = $1; $1 = "" }
     !($0 in first) { first[$0] = at; kinds++ }
     { off = at - first[$0] - 8000 * count[$0]++; if (off > 2 || off < -2) wrong++ }
     END { for (kind in count) if (count[kind] != 3) wrong++; exit wrong || kinds != 6 }' looped.log
