-- Tests whether Redis takes writes. The script is declared as one that writes, so a read-only server refuses it.
return 1
