"""Environment markers in requirements, against `packaging` where that is installed."""

import importlib.util
import itertools
import unittest

from ebbtide._process.requirements import RequirementsError, _satisfies_here, parse_requirement

TRUE, FALSE = "os_name != 'none'", "os_name == 'none'"


def applies(marker, *extras):
    return parse_requirement(f"tide; {marker}").applies(_satisfies_here, extras)


class MarkerTest(unittest.TestCase):
    def test_and_binds_more_tightly_than_or(self):
        self.assertTrue(applies(f"{TRUE} or {TRUE} and {FALSE}"))
        self.assertFalse(applies(f"({TRUE} or {TRUE}) and {FALSE}"))

    def test_quoted_text_is_taken_as_it_is(self):
        self.assertFalse(applies("' is ' in 'a~=b'"))
        self.assertTrue(applies(r"'n' in '\n) or'"))

    def test_an_extra_is_compared_by_its_normal_name(self):
        self.assertTrue(applies("extra == 'Full_Moon'", "full-moon"))
        self.assertFalse(applies("extra == 'Full_Moon'"))

    def test_a_malformed_marker_is_refused_even_where_it_would_not_matter(self):
        faults = ["os_name", "weather == 'fair'", "os_name = 'a'", "os_name == 'a", "os_name == 3"]
        faults += [f"({TRUE}", f"{TRUE})", f"{TRUE} and", f"not {TRUE}", f"{TRUE} == 'a'", "()"]
        for fault in faults:
            with self.subTest(fault), self.assertRaisesRegex(RequirementsError, "not a valid"):
                applies(f"{TRUE} or {fault}")

    @unittest.skipUnless(importlib.util.find_spec("packaging"), "packaging is not installed")
    def test_packaging_gives_the_same_answers(self):
        from packaging.markers import Marker

        versions = itertools.product(
            ["python_version", "python_full_version", "implementation_version"],
            ["<", "<=", "==", "!=", "~=", ">=", ">", " in ", " not  in "],
            ["'2.7'", '"3.9"', "'3.10'", "'3.11'", "'3.12.1'", "'4.0'"],
        )
        names = itertools.product(
            ["sys_platform", "os_name", "platform_python_implementation"],
            [" == ", " != ", " in ", " not in "],
            ["'linux'", "'win32 darwin'", "'posix'", "'CPython'"],
        )
        terms = ["".join(each) for each in [*versions, *names]]
        terms += ["'lin' in sys_platform", "'3.9' < python_version", "python_version == '3.*'"]
        threes = zip(terms, terms[7:], reversed(terms))
        for marker in [*terms, *(f"{a} or ({b} or {a}) and {c}" for a, b, c in threes)]:
            self.assertEqual(applies(marker), Marker(marker).evaluate(), marker)
