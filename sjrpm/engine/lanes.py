"""Lanes: a number for each of eight neighbouring reaches, which compiled code treats as one number.

Arithmetic, comparisons, `min`, `max`, `math.sqrt`, `np.floor` and `np.ceil` act on every reach at once, and a
plain number stands for itself in all of them. `lanes[r]` is the number of reach r. A comparison has no single
truth, so `where` and `anywhere` take the place of `if`.

This file teaches numba the type, through `numba.extending`. Lanes are an LLVM vector, which becomes whatever
the processor has: one instruction on some, and two or four on others.
"""

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable, typeof_impl

WIDTH = 8
Lanes: TypeAlias = Any

_DTYPE = np.dtype([("lanes", np.float64, (WIDTH,))])
_ELEMENTS = {types.boolean: ir.IntType(1), types.uint64: ir.IntType(64), types.float64: ir.DoubleType()}


class LaneArray(np.ndarray[Any, Any]):
    """An array of which each element is lanes."""

    if TYPE_CHECKING:

        def __getitem__(self, place: Any) -> Any: ...

    @classmethod
    def zeros(cls, *shape: int) -> "LaneArray":
        """Each element fills one line of the processor's cache, which is quicker than to straddle two."""
        size = math.prod(shape) * WIDTH
        room = np.zeros(size + WIDTH)
        start = -room.ctypes.data // room.itemsize % WIDTH
        return room[start : start + size].view(_DTYPE).reshape(shape).view(cls)

    def by_reach(self) -> np.ndarray[Any, Any]:
        """The same memory as plain numbers, with the lanes laid out along the last axis."""
        return np.asarray(self).view(np.float64)


class _Type(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


def _vector(element: Any) -> Any:
    return ir.VectorType(_ELEMENTS[element], WIDTH)


_FLOATS, _TRUTHS = _Type(types.float64), _Type(types.boolean)
register_model(_Type)(lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(kind.element)))
typeof_impl.register(LaneArray, lambda array, _: types.Array(_FLOATS, array.ndim, "C", aligned=False))


def _shuffle(builder: Any, first: Any, second: Any, places: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), places))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, element: Any) -> Any:
    if isinstance(kind, _Type):
        return value if kind.element == element else builder.uitofp(value, _vector(element))
    number, empty = context.cast(builder, value, kind, element), _vector(element)(None)
    return _shuffle(builder, builder.insert_element(empty, number, ir.IntType(32)(0)), empty, [0] * WIDTH)


def _common(*kinds: Any) -> Any:
    """The element in which an operation on these is done, or None if it is not one on lanes."""
    elements = [kind.element for kind in kinds if isinstance(kind, _Type)]
    if not elements or not all(isinstance(kind, _Type | types.Number) for kind in kinds):
        return None
    return types.float64 if types.float64 in (*elements, *kinds) else elements[0]


def _teach(function: Any, emit: Callable[..., Any], arguments: int = 2, gives: Any = None) -> None:
    """`emit(builder, *vectors)` does on lanes what `function` does on numbers."""

    def result(*kinds: Any) -> Any:
        return _common(*kinds) and (gives or _Type(_common(*kinds)))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element, given = _common(*signature.args), zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair, element) for pair in given))

    type_callable(function)(lambda _: (lambda x: result(x)) if arguments == 1 else lambda x, y: result(x, y))
    for kinds in [(_Type,)] if arguments == 1 else [(_Type, types.Any), (types.Number, _Type)]:
        lower_builtin(function, *kinds)(lower)


def _instruction(on_floats: str, on_integers: str) -> Callable[..., Any]:
    return lambda b, x, y: getattr(b, on_floats if x.type.element == ir.DoubleType() else on_integers)(x, y)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.fcmp_ordered(sign, x, y)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        full, kind = f"llvm.{name}.v{WIDTH}f64", ir.FunctionType(vectors[0].type, [v.type for v in vectors])
        return builder.call(
            builder.module.globals.get(full) or ir.Function(builder.module, kind, full), vectors
        )

    return emit


for _name, _on_floats, _on_integers in (
    *(("add", "fadd", "add"), ("sub", "fsub", "sub"), ("mul", "fmul", "mul"), ("truediv", "fdiv", "")),
    *(("and", "", "and_"), ("or", "", "or_"), ("xor", "", "xor"), ("rshift", "", "lshr")),
):
    for _form in (f"__{_name}__", f"__i{_name}__"):
        _teach(getattr(operator, _form), _instruction(_on_floats, _on_integers))
for _name, _sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")):
    _teach(getattr(operator, _name), _comparison(_sign), gives=_TRUTHS)
# As in Python, a NaN in the first place is kept.
_teach(min, lambda builder, x, y: builder.select(builder.fcmp_ordered("<", y, x), y, x))
_teach(max, lambda builder, x, y: builder.select(builder.fcmp_ordered(">", y, x), y, x))
for _function in (math.sqrt, np.floor, np.ceil):
    _teach(_function, _llvm(_function.__name__), arguments=1)

type_callable(operator.getitem)(
    lambda _: lambda lanes, r: lanes.element if isinstance(lanes, _Type) else None
)
lower_builtin(operator.getitem, _Type, types.Integer)(
    lambda context, builder, _, given: builder.extract_element(given[0], _lane(builder, given[1]))
)


def _lane(builder: Any, reach: Any) -> Any:
    return builder.urem(reach, reach.type(WIDTH))


def _as_bits(sign: str, number: int) -> Any:
    """A test of all the truths at once, as the bits of one number."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned(sign, builder.bitcast(given[0], bits), bits(number))

    return types.boolean(_TRUTHS), emit


# These are for compiled code alone. Each is given the types of its arguments, after one that is numba's own.


@intrinsic  # type: ignore[untyped-decorator]
def same(_: Any, number: Any) -> Any:
    """`same(number)`: that number in every reach."""
    kind = _Type(types.uint64) if number == types.uint64 else _FLOATS
    return kind(number), lambda c, builder, _, given: _as_lanes(c, builder, given[0], number, kind.element)


@intrinsic  # type: ignore[untyped-decorator]
def with_reach(_: Any, lanes: Any, r: Any, number: Any) -> Any:
    """`with_reach(lanes, r, number)`: those lanes, but with that number in reach r."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.insert_element(given[0], given[2], _lane(builder, given[1]))

    return lanes(lanes, r, lanes.element), emit


@intrinsic  # type: ignore[untyped-decorator]
def where(_: Any, truths: Any, chosen: Any, otherwise: Any) -> Any:
    """`where(truths, chosen, otherwise)`: in each reach, `chosen if truth else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pairs = zip(given[1:], signature.args[1:], strict=True)
        return builder.select(
            given[0], *(_as_lanes(context, builder, *pair, types.float64) for pair in pairs)
        )

    return _FLOATS(_TRUTHS, chosen, otherwise), emit


@intrinsic  # type: ignore[untyped-decorator]
def anywhere(_: Any, truths: Any) -> Any:
    """`anywhere(truths)`: whether it is true in any reach."""
    return _as_bits("!=", 0)


@intrinsic  # type: ignore[untyped-decorator]
def everywhere(_: Any, truths: Any) -> Any:
    """`everywhere(truths)`: whether it is true in every lane, spare ones too."""
    return _as_bits("==", -1)


@intrinsic  # type: ignore[untyped-decorator]
def neighbours(_: Any, lanes: Any, below: Any, above: Any) -> Any:
    """`neighbours(lanes, below, above)`: what each reach has just below it, and what just above it.

    `below` and `above` are the numbers beyond the two ends.
    """

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        lower, upper = (_as_lanes(context, builder, end, types.float64, types.float64) for end in given[1:])
        pair = (
            _shuffle(builder, lower, given[0], list(range(WIDTH - 1, 2 * WIDTH - 1))),
            _shuffle(builder, given[0], upper, list(range(1, WIDTH + 1))),
        )
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(_FLOATS, 2)(_FLOATS, types.float64, types.float64), emit
