# Runs beside a real ALSA sequencer, with formula, row.4th and row.trace in /bin.
. /bin/alsa-common.sh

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
