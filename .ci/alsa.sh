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
