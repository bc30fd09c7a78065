"""Seeded C and C++ programs that reuse storage and make promises to the compiler, as Csmith's do not.

    python3 tools/c_programs.py SEED     prints one program: C for an even seed, C++ for an odd one

No program has undefined behaviour. Arithmetic is unsigned or on masked operands, effects stand in statements of their
own, and in every function `i` and `j` lie in 1..14 and `p` and `q` point at 16 elements or more. So any expression of a
function is valid anywhere in it, and redundancies are made by repeating one. `@` stands for a program's own prefix.
"""
import enum
import random
import sys
from collections.abc import Callable, Sequence

CELLS = {"wide": "long", "narrow": "int", "real": "double", "single": "float"}
PRAGMAS = ["unroll(disable)", "unroll_count(2)", "vectorize(disable)", "vectorize_width(4)", "interleave_count(2)", "distribute(enable)"]
PARAMETERS = "unsigned *{0}p, unsigned *{0}q, unsigned x, unsigned y"

PRELUDE = """\
#ifdef __cplusplus
inline void *operator new(__SIZE_TYPE__, void *place) noexcept { return place; }
#define NEW(T, place) (new (place) T)
struct shape { unsigned side; shape(unsigned s) : side(s) {} virtual unsigned area() { return side; } };
struct square : shape { square(unsigned s) : shape(s) {} unsigned area() override { return side * side; } };
#else
#define NEW(T, place) ((T *)(place))
#endif
#define NOINLINE __attribute__((noinline))
typedef struct link { struct link *next, *self; } link;
typedef struct { unsigned x, y; } pair;
typedef struct { unsigned *at; unsigned long used, room; } vector;
typedef union { unsigned w[4]; unsigned short h[8]; unsigned long l[2]; } pun;
typedef union { long wide; int narrow; double real; float single; } variant;
""" + "".join(f"typedef struct {{ {scalar} a, b; }} {name};\n" for name, scalar in CELLS.items()) + """\
static NOINLINE __attribute__((optnone)) unsigned stir(void *memory, int size, unsigned hash) {
  for (unsigned char *byte = (unsigned char *)memory; size--; byte++) *byte = (hash = hash * 16777619 + *byte + 1) >> 13;
  return hash;
}
"""

GLOBALS = ["unsigned @g, @h", "unsigned @A[32]", "unsigned @B[32]", "unsigned long @L[16]", "unsigned short @H[16]", "double @D[16]",
           "pair @S[16]", "pun @P", "variant @V", "volatile unsigned @port", "link *@spare", "char *@top"]

# For each kind of storage, the bodies of `void *take()` and `void give(void *cell)`. A cell has 16 bytes.
ALLOCATORS = {
    "heap": ("return __builtin_malloc(16);", "__builtin_free(cell);"),
    "list": ("link *l = @spare; if (!l) return __builtin_malloc(16); @spare = l->next; return l;",
             "link *l = NEW(link, cell); l->next = @spare; l->self = l; @spare = l;"),
    "arena": ("@top += 16; return @top - 16;", "@top = (char *)cell;"),
}


class Kind(enum.Enum):
    """What a function may touch besides its locals."""

    CONST = enum.auto()  # Nothing.
    PURE = enum.auto()  # It reads anything.
    RESTRICT = enum.auto()  # It reads and writes through `p` and `q`, and the globals that those cannot point at.
    ANY = enum.auto()


class Program:
    """The definitions of one program, each ahead of its uses."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.is_cpp = is_cpp(seed)
        self.definitions = [f"{self.random.choice(['static ', 'static ', ''])}{it};" for it in GLOBALS]
        self.helpers: set[str] = set()
        self.functions: dict[Kind, list[str]] = {kind: [] for kind in Kind}

    def define(self, header: str, body: str) -> None:
        linkage = self.random.choice(["static ", "static NOINLINE ", "static NOINLINE ", "NOINLINE "])
        self.definitions.append(f"{linkage}{header} {{ {body} }}")

    def helper(self, name: str, header: str, body: str) -> str:
        if name not in self.helpers:
            self.helpers.add(name)
            self.define(header.format(name), body)
        return name

    def take(self, storage: str) -> str:
        attribute = "__attribute__((malloc)) " if storage == "heap" else ""
        return self.helper(f"@take_{storage}", attribute + "void *{}(void)", ALLOCATORS[storage][0]) + "()"

    def give(self, storage: str) -> str:
        return self.helper(f"@give_{storage}", "void {}(void *cell)", ALLOCATORS[storage][1])

    def build(self, cell: str) -> str:
        body = f"{cell} *c = NEW({cell}, place); c->a = x & 1023; c->b = x >> 22; return c;"
        return self.helper(f"@build_{cell}", cell + " *{}(void *place, unsigned x)", body)

    def add_function(self, kind: Kind) -> None:
        name = f"@{kind.name.lower()}{len(self.functions[kind])}"
        attribute = f"__attribute__(({kind.name.lower()})) " if kind in (Kind.CONST, Kind.PURE) and self.random.random() < 0.7 else ""
        parameters = PARAMETERS.format("__restrict " if kind is Kind.RESTRICT else "")
        body = Function(self, kind)
        statements = body.block(self.random.randint(3, 5) if kind is Kind.ANY else 2)
        self.define(f"{attribute}unsigned {name}({parameters})", body.around(statements))
        self.functions[kind].append(name)

    def text(self) -> str:
        for kind in [*self.random.sample([Kind.CONST, Kind.PURE, Kind.RESTRICT], 2), Kind.ANY, Kind.ANY]:
            self.add_function(kind)
        stirs = "".join(f"    hash = stir(&@{it}, sizeof @{it}, hash);\n" for it in "ABLHSP")
        calls = "".join(f"    hash = hash * 31 + {it}(@A + (n & 3), n & 4 ? @B : @A + n % 3, hash >> 9, n % 5);\n"
                        for it in self.functions[Kind.ANY])
        self.definitions.append(
            "NOINLINE __attribute__((optnone)) unsigned @run(void) {\n  unsigned hash = 1;\n  @top = (char *)__builtin_malloc(1024);\n"
            f"  for (unsigned n = 0; n < 24; n++) {{\n{stirs}{calls}    hash += @g + 3 * @h + @port + (unsigned)@D[n & 15];\n  }}\n"
            f"{stirs}  return hash;\n}}")
        return "\n".join(self.definitions) + "\n"


class Function:
    """Makes the expressions and statements of one function."""

    def __init__(self, program: Program, kind: Kind) -> None:
        self.program, self.kind, self.random = program, kind, program.random
        self.expressions: list[str] = []
        self.places: list[str] = []
        self.conditions: list[str] = []
        self.depth = self.loops = self.names = 0
        self.holds_cell = False

    def around(self, statements: str) -> str:
        nullable = "" if self.kind is Kind.CONST else ", *r = y & 1 ? q : 0"
        return (f"\n  unsigned u = x ^ y, v = y, w = 0, t[4] = {{x, y}}{nullable};\n  int i = 1, j = 2;\n{statements}"
                f"  return u + 3 * v + 5 * w + t[y & 3] + {self.expression()};\n")

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def one_of(self, makers: Sequence[Callable[[], str]]) -> str:
        return self.random.choice(makers)()

    def repeated(self, earlier: list[str], make: Callable[[], str]) -> str:
        """One of the `earlier` texts, or a new one."""
        if earlier and self.random.random() < 0.45:
            return self.random.choice(earlier[-8:])
        text = make()
        if len(text) < 70:
            earlier.append(text)
        return text

    def fresh(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    def variable(self) -> str:
        return self.pick("u", "v", "w")

    def scalar(self) -> str:
        return self.pick("x", "y", "x", "y", "u", "v", "w", "(unsigned)i", f"{self.random.randint(0, 9)}u")

    def index(self) -> str:
        return self.pick("i", "i", "i - 1", "i + 1", "j", "j + 1", "0", "1", "2", f"{self.scalar()} & 15")

    def pointer(self) -> str:
        return self.pick("p", "q") if self.kind is Kind.RESTRICT else self.pick("p", "p", "q", "q", "@A", "@B", "(@A + 1)")

    def word(self) -> str:
        """An lvalue of type `unsigned`."""
        if self.kind is Kind.CONST:
            return f"t[{self.scalar()} & 3]"
        element = f"{self.pointer()}[{self.index()}]"
        return self.pick(element, element, element, "@g", "@h", f"@S[{self.index()}].{self.pick('x', 'y')}", f"t[{self.scalar()} & 3]")

    def place(self) -> str:
        """An lvalue of any unsigned type."""
        makers = [self.word] * 6 + [lambda: f"*({self.scalar()} & 2 ? &{self.word()} : &{self.word()})"]
        if self.kind is not Kind.CONST:
            makers += [lambda: f"@{self.pick('L', 'H')}[{self.index()}]", lambda: f"((unsigned char *){self.pointer()})[{self.index()}]",
                       lambda: f"({self.scalar()} & 1 ? p : q)[{self.index()}]"]
            if not self.program.is_cpp:
                makers.append(lambda: f"@P.{self.pick('w', 'h', 'l')}[{self.pick('0', '1', 'y & 1')}]")
        return self.repeated(self.places, lambda: self.one_of(makers))

    def expression(self, depth: int = 2) -> str:
        """A value of type `unsigned`, with no effect."""
        def load() -> str:
            return f"(unsigned){self.place()}"

        def operand() -> str:
            return self.expression(depth - 1)

        if depth == 0:
            return self.one_of([self.scalar, load])
        makers = [load, load, *[lambda: f"({operand()} {self.pick(*'++-*^&|')} {operand()})"] * 5,
                  lambda: f"({operand()} {self.pick('<<', '>>')} ({self.scalar()} & 31))",
                  lambda: f"(unsigned)((int)({operand()} & 4095) {self.pick(*'+-*')} (short){operand()})",
                  lambda: f"({self.condition()} ? {operand()} : {operand()})",
                  lambda: self.division(operand(), self.pick("y", "y", "(x & 3)", f"({load()} & 3)"))]
        if self.kind is not Kind.CONST:
            makers += [lambda: f"(r ? r[{self.index()}] : {self.scalar()})", lambda: f"(unsigned)(@D[{self.index()}] * 1.5)"]
        if self.kind is Kind.ANY and (callees := self.program.functions[Kind.CONST] + self.program.functions[Kind.PURE]):
            makers += [lambda: self.call(self.pick(*callees), f"{self.pointer()}, q")] * 2
        return self.repeated(self.expressions, lambda: self.one_of(makers))

    def division(self, dividend: str, divisor: str) -> str:
        sign = self.pick("/", "%")
        return self.pick(f"({divisor} ? {dividend} {sign} {divisor} : 7u)",
                         f"((int){divisor} > 0 ? (unsigned)((int){dividend} {sign} (int){divisor}) : 7u)")

    def condition(self) -> str:
        return self.repeated(self.conditions, lambda: self.one_of([
            lambda: f"({self.expression(0)} & {self.pick('1', '2', '6')})",
            lambda: f"(y {self.pick('==', '!=', '<', '>')} {self.random.randint(0, 3)})",
            lambda: f"({self.expression(0)} {self.pick('<', '>=', '==')} {self.expression(0)})",
            lambda: f"((int){self.expression(0)} < 0)",
        ]))

    def call(self, callee: str, pointers: str) -> str:
        return f"{callee}({pointers}, {self.scalar()}, {self.pick('y', 'y', 'x & 3')})"

    def block(self, length: int) -> str:
        self.depth += 1
        lines = "".join(f"{'  ' * self.depth}{self.statement()}\n" for _ in range(length))
        self.depth -= 1
        return lines

    def braces(self, first: str = "") -> str:
        return f"{{ {first}\n{self.block(self.random.randint(1, 2))}{'  ' * self.depth}}}"

    def statement(self) -> str:
        makers = [self.assignment] * 4
        if self.depth < 3:
            makers += [self.branch, self.branch, self.partial_redundancy] + [self.loop] * (3 if self.depth == 1 else 1)
        if self.depth == 1:
            makers += [self.switch, self.late_use]
        if self.loops and not self.holds_cell:
            makers.append(lambda: f"if {self.condition()} {self.pick('break', 'continue', 'return w')};")
        if self.kind in (Kind.RESTRICT, Kind.ANY):
            makers += [self.store, self.store, self.store, self.bytes, self.parts] + [self.stencil, self.least] * (self.loops == 0)
        if self.depth == 1:
            makers += [self.state_machine] + [self.push] * (self.kind is Kind.ANY)
        if self.kind is Kind.ANY:
            makers += [self.volatile, self.effectful_call, self.effectful_call]
            if self.depth < 3:
                makers += [self.cell, self.cell, self.variant] + [self.independent_loop] * (self.loops < 2)
                makers += [self.virtual_call] * self.program.is_cpp
        return self.one_of(makers)

    def assignment(self) -> str:
        return f"{self.variable()} {self.pick('=', '+=', '+=', '^=')} {self.expression()};"

    def store(self) -> str:
        if self.random.random() < 0.1:
            return f"@D[{self.index()}] = {self.expression(1)} & 1023;"
        return f"{self.place()} {self.pick('=', '=', '^=', '+=')} {self.expression()};"

    def branch(self) -> str:
        return f"if {self.condition()} {self.braces()}" + (f" else {self.braces()}" if self.random.random() < 0.5 else "")

    def switch(self) -> str:
        return (f"switch ({self.expression(1)} & 3) {{ case 0: {self.assignment()} case 1: {self.braces()} break; "
                f"default: {self.assignment()} }}")

    def partial_redundancy(self) -> str:
        value = self.expression()
        return f"{{ if {self.condition()} w += {value}; else {self.braces()} {self.variable()} ^= {value}; }}"

    def use_on_one_arm(self, value: str) -> str:
        return f"if {self.condition()} w += {value}; else {self.assignment()}"

    def late_use(self) -> str:
        early = self.fresh("early")
        return f"{{ unsigned {early} = {self.expression()}; {self.braces()} {self.use_on_one_arm(early)} }}"

    def pragma(self) -> str:
        return f'_Pragma("clang loop {self.pick(*PRAGMAS)}") ' if self.random.random() < 0.35 else ""

    def bound(self) -> str:
        return self.pick("2", "14", "(int)(y % 15)", "(int)(x % 15)", f"(int)({self.expression(0)} & 7)")

    def loop(self) -> str:
        counter, bound, pragma = "ij"[self.loops], self.bound(), self.pragma()
        self.loops += 1
        body = self.braces()
        self.loops -= 1
        return self.pick(*[f"{pragma}for ({counter} = 1; {counter} < {bound}; {counter}++) {body}"] * 2,
                         f"{{ {counter} = 1; {pragma}do {body} while (++{counter} < {bound}); }}")

    def stencil(self) -> str:
        source, target = self.pointer(), self.pointer()
        terms = " + ".join(f"{source}[{it}]" for it in self.random.sample(["i - 1", "i", "i + 1", "0"], 3))
        return f"{self.pragma()}for (i = 1; i < {self.bound()}; i++) {target}[{self.pick('i', 'i + 1')}] = {terms} + {self.expression(1)};"

    def least(self) -> str:
        """Finds the least element, while a store may change it."""
        source, store = self.pointer(), self.pick("", "", self.store())
        return f"for (j = 1, i = 2; i < {self.bound()}; i++) {{ j = {source}[i] < {source}[j] ? i : j; {store} }}"

    def state_machine(self) -> str:
        state = self.fresh("state")

        def arm() -> str:
            return f"{self.assignment()} if {self.condition()} {state} = {self.pick('0', '1', '2', 'y & 1')};"

        return (f"for (unsigned {state} = {self.pick('0', 'x & 1')}, n = x % 9; n; n--) "
                f"if ({state} < 1) {{ {arm()} }} else if ({state} == 1) {{ {arm()} }} else {{ {arm()} }}")

    def push(self) -> str:
        """Fills a vector whose growth frees its elements, and whose last trip may free the vector."""
        doubling = "v->room *= 2; v->at = (unsigned *)__builtin_realloc(v->at, 4 * v->room);"
        grow = self.program.helper("@grow", "void {}(vector *v)", doubling)
        drop = self.program.helper("@drop", "void {}(vector *v)", "__builtin_free(v->at); __builtin_free(v);")
        return ("{ vector *c = (vector *)__builtin_calloc(1, sizeof *c); c->room = 1; c->at = (unsigned *)__builtin_malloc(4); "
                f"for (unsigned n = x % 9; ; n--) {{ if (c->used == c->room) {grow}(c); c->at[c->used++] = {self.expression(1)}; "
                f"if {self.condition()} w += c->at[0]; if (!n) {{ {drop}(c); break; }} }} }}")

    def parts(self) -> str:
        """Writes bytes, and reads some of them as a wider or narrower integer."""
        start = f"(unsigned char *){self.pointer()} + {self.pick('0', '4', 'i')}"
        count = self.random.randint(0, 3)
        writes = [f"({start})[{self.random.randint(0, 3)}] = {self.pick('9', '200', self.scalar())};" for _ in range(count)]
        first = self.pick(f"__builtin_memcpy({start}, &{self.variable()}, 4);", f"__builtin_memcpy(&v, {start}, 4);")
        return f"{{ unsigned short h; {first} {' '.join(writes)} __builtin_memcpy(&h, {start} + {self.random.randint(0, 3)}, 2); w += h; }}"

    def independent_loop(self) -> str:
        """Its trips are independent, as it promises. Those of the loop around it are not."""
        return (f'{{ _Pragma("clang loop vectorize(assume_safety)") for (int k = 0; k < {self.pick("1", "(int)(y & 7)", "8")}; k++) '
                "@L[k + 1] = @L[k + 1] * 3 + x; @L[i + 1] += @L[i]; }")

    def bytes(self) -> str:
        def start() -> str:
            return f"(char *){self.pointer()} + {self.pick('0', '1', '2', '4', '6', '8', 'i')}"

        size = self.pick("1", "2", "3", "4", "8", "12", "(y & 15)")
        return self.pick(f"__builtin_memmove({start()}, {start()}, {size});",
                         f"__builtin_memset({start()}, {self.scalar()} & 255, {size});",
                         f"__builtin_memcpy({start()}, t, {size});", f"__builtin_memcpy(t, {start()}, {size});",
                         f"__builtin_memcpy(&{self.variable()}, {start()}, {self.pick('2', '4')});",
                         f"@S[{self.index()}] = @S[{self.index()}];")

    def volatile(self) -> str:
        word = f"*(volatile unsigned *)&{self.word()}"
        return self.pick("w += @port;", f"@port = {self.expression(1)};", f"w += {word};", f"{word} = {self.scalar()};")

    def effectful_call(self) -> str:
        """A call between two evaluations of one expression."""
        functions = self.program.functions
        calls = [self.call(it, self.pick("@A, @B", "@B + i, @A", "@A, @A + 16", "@A + 16, @A")) for it in functions[Kind.RESTRICT] * 2]
        calls += [self.call(it, f"{self.pointer()}, {self.pointer()}") for it in functions[Kind.ANY] if not self.loops]
        setter = self.program.helper("@bump", "unsigned {}(unsigned *p, unsigned x)", "unsigned old = *p; if (x & 1) *p += x; return old;")
        value, call = self.expression(1), self.pick(f"{setter}(&{self.word()}, {self.scalar()})", *calls)
        return f"{{ u += {value}; unsigned result = {call}; w += result; v ^= {value}; }}"

    def cell(self) -> str:
        """Allocates a cell, which is read and given back here or in a callee."""
        program, storage, cell, name = self.program, self.pick(*ALLOCATORS), self.pick(*CELLS), self.fresh("cell")
        made = f"{cell} *{name} = {program.build(cell)}({program.take(storage)}, {self.expression(1)});"
        if self.random.random() < 0.5:
            return f"{{ {made} {self.last_read(storage, name)} }}"
        callee = Function(program, Kind.ANY)
        callee.depth = 2
        body = callee.around(f"  {callee.last_read(storage, 'cell')}\n")
        # The arena hands the cell out again through a pointer that is not based on the parameter.
        promise = "__restrict " if storage == "heap" and self.random.random() < 0.5 else ""
        consume = program.helper(f"@consume{len(program.helpers)}", f"unsigned {{}}({PARAMETERS.format('')}, {cell} *{promise}cell)", body)
        return f"{{ {made} unsigned result = {consume}(p, q, {self.scalar()}, y, {name}); w += result; }}"

    def last_read(self, storage: str, name: str) -> str:
        """Reads a cell, lets its storage be reused as another type, and uses the value on one arm."""
        program, old, other = self.program, self.fresh("old"), self.pick(*CELLS)
        held, self.holds_cell = self.holds_cell, True
        ahead = self.braces(f"w += (unsigned){name}->b;") if self.random.random() < 0.3 else ""
        self.holds_cell = held
        give = program.give(storage)

        def rebuild(place: str) -> str:
            return f"{other} *next = {program.build(other)}({place}, {self.scalar()}); v += (unsigned)next->a; {give}(next);"

        reuse = self.one_of([lambda: f"{give}({name});", lambda: rebuild(name),
                             lambda: f"{give}({name}); {rebuild(program.take(storage))}"])
        return f"{ahead} unsigned {old} = (unsigned){name}->{self.pick('a', 'b')}; {reuse} {self.use_on_one_arm(old)}"

    def variant(self) -> str:
        """Reads a union's active member through a pointer, and makes another member active."""
        first, second = self.random.sample(list(CELLS), 2)
        sets = [self.program.helper(f"@set_{it}", f"{CELLS[it]} *{{}}(variant *v, unsigned x)", f"v->{it} = x & 1023; return &v->{it};")
                for it in (first, second)]
        old = self.fresh("old")
        return (f"{{ unsigned {old} = (unsigned)*{sets[0]}(&@V, {self.scalar()}); v += (unsigned)*{sets[1]}(&@V, {self.scalar()} + 1); "
                f"{self.use_on_one_arm(old)} }}")

    def virtual_call(self) -> str:
        """Replaces an object with one of another class, between two calls of one method."""
        storage = self.pick(*ALLOCATORS)
        make = self.program.helper("@make_shape", "shape *{}(void *place, unsigned x)",
                                   "return x & 1 ? new (place) shape(x) : new (place) square(x);")
        return (f"{{ shape *s = {make}({self.program.take(storage)}, {self.scalar()}); unsigned old = s->side; w += s->area(); "
                f"s = {make}(s, {self.scalar()}); v += s->area(); {self.program.give(storage)}(s); {self.use_on_one_arm('old')} }}")


def is_cpp(seed: int) -> bool:
    return seed % 2 == 1


def source(seeds: Sequence[int]) -> str:
    """One file with the programs of `seeds`, which are all even or all odd. It prints a line for each."""
    programs = "".join(Program(seed).text().replace("@", f"p{seed}_") for seed in seeds)
    calls = "".join(f'  __builtin_printf("{seed} %u\\n", p{seed}_run());\n' for seed in seeds)
    return f"{PRELUDE}{programs}int main(void) {{\n{calls}}}\n"


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].isdecimal():
        raise SystemExit(__doc__)
    print(source([int(sys.argv[1])]), end="")
