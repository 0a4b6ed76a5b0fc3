\ A 16-bit checksum of a buffer, a bit at a time.
65536 constant size
create buffer size allot
: shift ( crc -- crc' )  dup 1 and if 1 rshift 40961 xor else 1 rshift then ;
: add-byte ( crc c -- crc' )  xor 8 0 do shift loop ;
: crc ( addr len -- crc )  65535 -rot bounds ?do i c@ add-byte loop ;
: work  size 0 do i 7 * i 8 rshift + buffer i + c! loop  0 40 0 do buffer size i - crc xor loop . ;
work
