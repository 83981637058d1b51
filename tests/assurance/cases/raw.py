"""Classes written byte by byte, for what the assembler cannot say.

00 2a        bytes, in hex
'text        the number of a Utf8 constant
#Name        the number of a Class constant
[ ... ]      the number of the constant with these bytes
< ... >      these bytes, after their length as a u4
( ... )      only the last of these bytes
"""


class _Writer:
    def __init__(self):
        self.numbers = {}
        self.count = 1

    def constant(self, entry):
        if entry not in self.numbers:
            self.numbers[entry] = self.count
            self.count += 2 if entry[0] in (5, 6) else 1
        return self.numbers[entry].to_bytes(2, "big")

    def text(self, text):
        return self.constant(b"\1" + len(text).to_bytes(2, "big") + text.encode())

    def write(self, words):
        """Takes words from an iterator, up to a closing bracket."""
        out = b""
        for word in words:
            if word in ("]", ">", ")"):
                break
            if word == "[":
                out += self.constant(self.write(words))
            elif word == "(":
                out += self.write(words)[-1:]
            elif word == "<":
                inner = self.write(words)
                out += len(inner).to_bytes(4, "big") + inner
            elif word[0] == "'":
                out += self.text(word[1:])
            elif word[0] == "#":
                out += self.constant(b"\7" + self.text(word[1:]))
            else:
                out += bytes.fromhex(word)
        return out


def counted(rows):
    return f"{len(rows):04x} " + " ".join(rows)


def method(code, head="0009 'm '()V", sizes="0004 0004", handlers=(), attributes=()):
    """`sizes` are max_stack and max_locals."""
    body = f"{sizes} < {code} > {counted(handlers)} {counted(attributes)}"
    return f"{head} 0001 'Code < {body} >"


def raw_class(*methods, head="0021 #Case #java/lang/Object 0000", fields=(), version=46, more=()):
    """`more` are the class's attributes. Its first constant is the name Case."""
    writer = _Writer()
    writer.text("Case")
    body = writer.write(
        iter(f"{head} {counted(fields)} {counted(methods)} {counted(more)}".split())
    )
    start = bytes.fromhex(f"cafebabe 0000 {version:04x} {writer.count:04x}")
    return start + b"".join(writer.numbers) + body
