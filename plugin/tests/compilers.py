"""Loads the plug-in into clang-22, opt-22 and rustc, and runs what they build.

    python3 plugin/tests/compilers.py target/release/librwz_llvm_plugin.so [unittest's arguments]

Needs clang-22, llvm-22, lld-22 and libclang-rt-22-dev.
"""
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
PLUGIN = Path(sys.argv[1] if len(sys.argv) > 1 else sys.exit(__doc__)).resolve(strict=True)
C, CPP, RUST = (HERE / f"program.{suffix}" for suffix in ("c", "cpp", "rs"))
CLANG = ["clang-22", "-Werror", f"-fpass-plugin={PLUGIN}"]
OPT = ["opt-22", "-S", f"-load-pass-plugin={PLUGIN}"]
RUSTC = ["rustc", "--edition=2024", f"-Zllvm-plugins={PLUGIN}"]
TEXT = ["-S", "-emit-llvm", "-o", "-"]


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.stats = self.folder / "stats"

    def attempt(self, *words: object, options: str = "", given: str = "") -> subprocess.CompletedProcess[str]:
        environment = os.environ | {"RWZ_OPTIONS": f"stats={self.stats};{options}", "RUSTC_BOOTSTRAP": "1"}
        return subprocess.run([*map(str, words)], cwd=self.folder, env=environment, input=given, capture_output=True, text=True)

    def output(self, *words: object, options: str = "", given: str = "") -> str:
        """What a command prints that must succeed with no message."""
        done = self.attempt(*words, options=options, given=given)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def counts(self, name: str) -> list[int]:
        """One count for each module that the pass has seen."""
        return [int(it) for it in re.findall(rf"\b{name} (\d+)", self.stats.read_text())] if self.stats.exists() else []

    def check_build(self, *command: object, options: str = "") -> None:
        """Builds a program, which checks its own results. The plug-in must change it."""
        self.stats.unlink(missing_ok=True)
        self.output(*command, "-o", "program", options=options)
        self.assertGreater(sum(self.counts("changed")), 0)
        self.assertEqual(self.output("./program"), "right\n")


class Clang(Case):
    def test_c_at_each_level(self) -> None:
        for level in ("-O1", "-O2", "-O3"):
            with self.subTest(level):
                self.check_build(*CLANG, level, C)

    def test_cpp_with_debug_information(self) -> None:
        self.check_build(*CLANG, "--driver-mode=g++", "-O2", "-g", "-fverify-intermediate-code", CPP, options="threshold=0")

    def test_nothing_runs_at_o0(self) -> None:
        self.output(*CLANG, "-O0", "-Xclang", "-disable-O0-optnone", *TEXT, C)
        self.assertEqual(self.counts("functions"), [])

    def test_debug_information_changes_no_code(self) -> None:
        for flags in (["-o", "plain.o"], ["-g", "-o", "debug.o"]):
            self.output(*CLANG, "-O2", "-c", C, *flags)
        plain, debug = (self.output("llvm-objdump-22", "-d", it).partition("Disassembly")[2] for it in ("plain.o", "debug.o"))
        self.assertEqual(plain, debug)

    def test_assignments_stay_linked_and_nothing_is_left_behind(self) -> None:
        ours, plain = (self.output(*clang, "-O2", "-g", *TEXT, C) for clang in (CLANG, CLANG[:1]))
        self.assertTrue(0 < plain.count("!DIAssignID !") <= ours.count("!DIAssignID !"))
        for part in ("distinct !DICompileUnit", "distinct !DISubprogram", " = type ", "\ndefine "):
            self.assertEqual(ours.count(part), plain.count(part), part)
        self.assertNotRegex(ours, r"rwz\.(body|addressed|assignment)")
        self.assertEqual(ours, self.output(*CLANG, "-O2", "-g", *TEXT, C))

    def test_link_time_optimization(self) -> None:
        for kind in ("-flto=full", "-flto=thin"):
            with self.subTest(kind):
                self.check_build(*CLANG, "-O2", "-g", kind, "-fuse-ld=lld", C)
                self.check_build("clang-22", "-O2", "-g", kind, "-fuse-ld=lld", f"-Wl,--load-pass-plugin={PLUGIN}", C)

    def test_sanitizers(self) -> None:
        for kinds in ("address,undefined", "memory", "thread"):
            with self.subTest(kinds):
                self.check_build(*CLANG, "-O2", f"-fsanitize={kinds}", C)

    def test_profile_data(self) -> None:
        self.check_build(*CLANG, "-O2", "-fprofile-generate=raw", C)
        self.output("llvm-profdata-22", "merge", "raw", "-o", "profile")
        self.check_build(*CLANG, "-O2", "-fprofile-use=profile", C)

    def test_remarks_have_source_lines(self) -> None:
        line = next(number for number, text in enumerate(C.read_text().splitlines(), 1) if "// Redundant" in text)
        done = self.attempt(*CLANG, "-O1", "-Rpass=rwz", "-fsave-optimization-record", "-c", C)
        self.assertRegex(done.stderr, rf"program\.c:{line}:\d+: remark: removed .* \[-Rpass=rwz\]")
        record = (self.folder / "program.opt.yaml").read_text()
        self.assertRegex(record, rf"Pass: +rwz\nName: +eliminated\nDebugLoc: [^}}]*Line: {line},")

    def test_the_environment_gives_options(self) -> None:
        self.check_build(*CLANG, "-O2", C, options="check")
        self.assertGreater(sum(self.counts("proved")), 0)
        done = self.attempt(*CLANG, "-O2", *TEXT, C, options="fast")
        self.assertRegex(done.stderr, r"\Arwz: warning: .* in RWZ_OPTIONS, `fast` is no parameter.*\n\Z")
        self.assertEqual(done.stdout, self.output("clang-22", "-O2", *TEXT, C))


class Rustc(Case):
    def test_parallel_units(self) -> None:
        self.check_build(*RUSTC, "-O", "-g", "-Ccodegen-units=4", RUST)
        self.assertGreater(len(self.counts("functions")), 1)
        modules = re.findall(r"module (.*)", self.stats.read_text())
        self.assertEqual(len(modules), len(set(modules)), "each unit is optimized once")


class Opt(Case):
    LOADS = """define i32 @f(ptr noalias %p, ptr %q) {
      %a = load i32, ptr %p
      store i32 0, ptr %q
      %b = load i32, ptr %p
      %c = mul i32 %a, %b
      ret i32 %c
    }
    """

    def test_parameters(self) -> None:
        for passes, loads in (("rwz", 1), ("sroa,rwz<check>,loop(indvars)", 1), ("rwz<paper>", 2), ("rwz<check;without=memory>", 2)):
            self.assertEqual(self.output(*OPT, f"-passes={passes}", given=self.LOADS).count("load"), loads, passes)
        self.assertEqual(self.counts("proved"), [0, 1, 0, 1])
        done = self.attempt(*OPT, "-passes=rwz<fast>", given=self.LOADS)
        self.assertEqual(done.returncode, 1)
        self.assertIn("`fast` is no parameter", done.stderr)

    def test_a_module_that_is_not_understood_stays(self) -> None:
        module = f"%deep = type {'{' * 300}i8{'}' * 300}\n@g = external global %deep\n{self.LOADS}"
        done = self.attempt(*OPT, "-passes=rwz", given=module)
        self.assertRegex(done.stderr, r"\Arwz: warning: .* is left as it was: its IR is not understood.*\n\Z")
        self.assertEqual((done.returncode, done.stdout), (0, self.output("opt-22", "-S", given=module)))

    def test_modules_are_what_their_check_lines_say(self) -> None:
        for module in sorted(HERE.glob("*.ll")):
            for names in ([], ["-discard-value-names"]):
                with self.subTest(module.name, names=names):
                    self.output("llvm-as-22", module, "-o", "module.bc")
                    passes = "-passes=function(require<domtree>),rwz,function(verify<domtree>)"
                    self.output("FileCheck-22", module, given=self.output(*OPT, *names, passes, "module.bc"))

    def test_another_version_of_llvm_is_named(self) -> None:
        others = [found for major in range(14, 30) if major != 22 and (found := shutil.which(f"opt-{major}"))]
        if not others:
            self.skipTest("no other version of opt is installed")
        for opt in others:
            done = self.attempt(opt, f"-load-pass-plugin={PLUGIN}", "-passes=rwz", "-S")
            self.assertEqual(done.returncode, 1)
            self.assertIn("the plug-in needs LLVM 22, and this compiler has LLVM", done.stderr)


if __name__ == "__main__":
    unittest.main(argv=[sys.argv[0], *sys.argv[2:]])
