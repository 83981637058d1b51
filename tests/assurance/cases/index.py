"""An index that a test can change by name. docs/formats.md gives its layout."""

from array import array
from itertools import accumulate

MAGIC = 0x53504901
RECORD = ("name", "order", "source", "rank", "flags", "superclass", "members", "interfaces")
HEADER = ("magic", "records_end", "name_words")
RECORD_BYTES = 4 * len(RECORD)


class Index:
    """`index[position]` is a word. The methods give positions."""

    def __init__(self, data):
        self.words = array("I", data)

    def __bytes__(self):
        return self.words.tobytes()

    def __len__(self):
        return len(self.words)

    def __getitem__(self, position):
        return self.words[position]

    def __setitem__(self, position, value):
        self.words[position] = value % 2**32

    @property
    def names(self):
        return self[HEADER.index("records_end")] // 4

    @property
    def blocks(self):
        return self.names + self[HEADER.index("name_words")]

    @property
    def types(self):
        """The type of each class, by name."""
        found = {}
        text = bytes(self)[4 * self.names :]
        for type_ in range(RECORD_BYTES, 4 * self.names, RECORD_BYTES):
            at = self[type_ // 4]
            found[text[at + 2 : at + 2 + int.from_bytes(text[at : at + 2], "big")].decode()] = type_
        return found

    def record(self, class_name, word):
        return self.types[class_name] // 4 + RECORD.index(word)

    def block(self, class_name, word):
        """Where a record's `members` or `interfaces` start. Its pool ends at the first."""
        return self.blocks + self[self.record(class_name, word)]

    def rename(self, old, new):
        """Changes a name to another of its length, and sorts the records again."""
        text = len(old).to_bytes(2, "big") + old.encode()
        self.words = array("I", bytes(self).replace(text, text[:2] + new.encode()))
        places = range(RECORD_BYTES // 4, self.names, len(RECORD))
        names = bytes(self)[4 * self.names :]

        def key(place):
            at = self[place]
            return names[at : at + 2 + int.from_bytes(names[at : at + 2], "big")]

        for place, next_in_order in zip(places, sorted(places, key=key), strict=True):
            self[place + RECORD.index("order")] = 4 * next_in_order


def index_of_absent(names):
    """The index of an empty suite on an empty platform, with a record for each name."""
    texts = [len(name).to_bytes(2, "big") + name.encode() for name in names]
    joined = b"".join(texts)
    joined += bytes(-len(joined) % 4)
    words = array("I", bytes(RECORD_BYTES * (1 + len(names))))
    words[: len(HEADER)] = array("I", [MAGIC, 4 * len(words), len(joined) // 4])
    order = sorted(range(len(texts)), key=texts.__getitem__)
    step = len(RECORD)
    words[step::step] = array("I", accumulate(map(len, texts[:-1]), initial=0))
    words[step + 1 :: step] = array("I", [RECORD_BYTES * (1 + number) for number in order])
    return words.tobytes() + joined
