# Cargo does the work. These targets only add the one thing that it cannot install: the ALSA headers.

.PHONY: run test bench alsa

run: alsa
	cargo run --release -- pieces/demo.4th

test: alsa
	cargo test

# Installs the peers from Debian, and takes about half an hour. Leave the machine alone meanwhile.
bench: export DBUS_SYSTEM_BUS_ADDRESS = unix:path=/dev/null
bench: alsa
	.ci/install python3 gcc gforth chuck supercollider-language fluidsynth timgm6mb-soundfont
	.ci/install jackd2 libjack-jackd2-dev libasound2-plugins dbus polkitd rtkit
	cargo build --release --features jack
	tests/bench/peers.py target/release/formula
	tests/bench/latency.py target/release/formula
	tests/bench/editor.py target/release/formula
	tests/bench/jack_timing.py target/release/formula
	tests/bench/sound.py target/release/formula $(firstword $(wildcard ../shared/real/tuf-stuf.4th) pieces/round.4th)
	cargo bench

alsa:
	@[ "$$(uname)" != Linux ] || pkg-config --exists alsa 2>/dev/null || .ci/install-alsa
