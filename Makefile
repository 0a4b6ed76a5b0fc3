# Cargo does the work. These targets only add the one thing that it cannot install: the ALSA headers.

.PHONY: run test alsa

run: alsa
	cargo run --release -- pieces/demo.4th

test: alsa
	cargo test

alsa:
	@[ "$$(uname)" != Linux ] || pkg-config --exists alsa 2>/dev/null || .ci/install-alsa
