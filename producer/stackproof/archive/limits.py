"""The largest input that is read. Each limit lies far above real jars."""

MIB = 1 << 20

#: One file on disk.
MAX_FILE_BYTES = 2048 * MIB
#: Entries in one archive, or files in one folder.
MAX_ENTRIES = 500_000
#: One class file, after inflation.
MAX_CLASS_BYTES = 32 * MIB
#: All the class files of one input together, after inflation.
MAX_SUITE_BYTES = 1024 * MIB
#: Releases in a multi-release jar. Each is checked as a suite of its own.
MAX_RELEASES = 100
#: A manifest or a JAD.
MAX_TEXT_BYTES = 32 * MIB
#: An archive may inflate to this many times its size...
MAX_INFLATION = 100
#: ...unless all its entries together stay below this size.
FREE_INFLATION_BYTES = 64 * MIB
