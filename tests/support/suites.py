"""Running the producer's stages, and the checker, over classes in memory."""

from stackproof import platform
from stackproof.analysis.infer.scope import Scope
from stackproof.classfile.instructions import decode, show
from stackproof.classfile.model import ClassFile
from stackproof.passes.certify import Settings, bare_code, certify
from stackproof.passes.solve import solve
from stackproof.types.hierarchy import Hierarchy


class Suite:
    """Classes by name, on the default Java ME platform or a JDK."""

    def __init__(self, classes, jdk=None):
        self.classes = classes
        self.jdk = jdk
        self.parsed = {name: ClassFile(data) for name, data in classes.items()}
        self.library = platform.select(
            platforms=(),
            classpath=(),
            jdk=jdk and str(jdk),
            manifest=None,
            classes=list(self.parsed.values()),
        )
        own = {cf.name: cf.info() for cf in self.parsed.values()}
        self.hierarchy = Hierarchy(
            lambda name: own.get(name) or self.library.find(name), self.library.is_optional
        )

    def method(self, name, class_name="Case"):
        return next(each for each in self.parsed[class_name].methods if each.name == name)

    def scope(self, class_name="Case", **options):
        return Scope(self.parsed[class_name], self.hierarchy, **options)

    def solve(self, name="run", class_name="Case", casts=True, **options):
        method = self.method(name, class_name)
        return solve(self.scope(class_name, **options), method, bare_code(method), casts)

    def certify(self, format_=None, **options):
        """The result for each class."""
        settings = Settings(format_, **options)
        return {name: certify(cf, self.hierarchy, settings) for name, cf in self.parsed.items()}

    def certified(self, format_=None, **options):
        """The suite with new certificates, which must all be possible."""
        results = self.certify(format_, **options)
        failures = [result.findings for result in results.values() if result.data is None]
        assert not failures
        return Suite({name: result.data for name, result in results.items()}, self.jdk)

    def check(self, memory_safety=False):
        """The C checker's outcome."""
        import stackproof_checker

        classes = list(self.classes.values())
        return stackproof_checker.check(classes, self.library.table(), memory_safety=memory_safety)

    def listing(self, name="run", class_name="Case"):
        """A method's instructions as text, each with its offset."""
        method = self.method(name, class_name)
        return [f"{each.pc} {show(each, method.pool)}" for each in decode(method.code().bytecode)]


def frames(solved):
    """A method's pruned frames as text, by offset."""
    pruned = solved.pruned
    blocks = [block for block in pruned.analysis.blocks if block.has_frame]
    return {block.pc: [str(slot) for slot in pruned.frames[block.number]] for block in blocks}
