# Long system-exclusive messages and the looper, beside a real ALSA sequencer. They have a virtual
# machine to themselves, since one may run for only two minutes.
. /bin/alsa-common.sh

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
