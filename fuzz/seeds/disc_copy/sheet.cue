REM a rip
FILE "C:\rips\my disc.bin" BINARY
  TRACK 01 MODE1/2352
