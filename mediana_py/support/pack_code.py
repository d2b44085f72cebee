"""Teaches Numba the packs of `packs.py`, as LLVM vectors. LLVM fits those to whatever registers the machine has."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from mediana_py.support import packs
from mediana_py.support.packs import WIDTH

_INDEX = ir.IntType(32)


class PackType(types.Type):
    def __init__(self, element: Any, machine_type: Any) -> None:
        self.element, self.vector = element, ir.VectorType(machine_type, WIDTH)
        super().__init__(f"Pack({element})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """A number, or a narrower pack, stands wherever a pack is wanted."""
        fits = isinstance(other, PackType | types.Number | types.Boolean) and _widest(self, other) == self
        return Conversion.safe if fits else None


@register_model(PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: PackType) -> None:
        super().__init__(manager, kind, kind.vector)


FLAGS = PackType(types.boolean, ir.IntType(1))
INTS = PackType(types.int64, ir.IntType(64))
FLOATS = PackType(types.float64, ir.DoubleType())


def _widest(*kinds: Any) -> PackType:
    elements = [kind.element if isinstance(kind, PackType) else kind for kind in kinds]
    if any(isinstance(one, types.Float) for one in elements):
        return FLOATS
    return INTS if any(isinstance(one, types.Integer) for one in elements) else FLAGS


def _repeated(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(None)
    return builder.shuffle_vector(
        builder.insert_element(empty, value, _INDEX(0)), empty, ir.VectorType(_INDEX, WIDTH)(None)
    )


@lower_cast(types.Number, PackType)
@lower_cast(types.Boolean, PackType)
def _from_number(context: Any, builder: Any, source: Any, target: PackType, value: Any) -> Any:
    return _repeated(builder, context.cast(builder, value, source, target.element))


@lower_cast(PackType, PackType)
def _widened(context: Any, builder: Any, source: PackType, target: PackType, value: Any) -> Any:
    if source == FLAGS:
        return builder.select(value, target.vector(1), target.vector(0))
    return builder.sitofp(value, target.vector)


def _define(function: Any, takes: tuple[Any, ...], typed: Callable[..., Any], code: Callable[..., Any]) -> None:
    """`typed(*types)` gives the result's type or the whole signature, or None. `code(builder, *values)` computes it."""
    type_callable(function)(lambda context: typed)
    lower_builtin(function, *takes)(lambda context, builder, signature, values: code(builder, *values))


def _intrinsic(name: str) -> Callable[..., Any]:
    def call(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(FLOATS.vector, [FLOATS.vector] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), values)

    return call


def _define_operator(name: str, instructions: dict[PackType, Any]) -> None:
    def typed(left: Any, right: Any) -> Any:
        kind = _widest(left, right)
        fits = (isinstance(left, PackType) or isinstance(right, PackType)) and kind in instructions
        return kind(kind, kind) if fits else None

    def code(builder: Any, left: Any, right: Any) -> Any:
        return next(one for kind, one in instructions.items() if kind.vector == left.type)(builder, left, right)

    for function in (getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")):
        _define(function, (PackType, PackType), typed, code)


def _define_comparison(function: Any, symbol: str) -> None:
    def typed(left: Any, right: Any) -> Any:
        kind = _widest(left, right)
        return FLAGS(kind, kind) if isinstance(left, PackType) or isinstance(right, PackType) else None

    def code(builder: Any, left: Any, right: Any) -> Any:
        if left.type != FLOATS.vector:
            return builder.icmp_signed(symbol, left, right)
        return (builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered)(symbol, left, right)

    _define(function, (PackType, PackType), typed, code)


def _define_function(function: Any, takes: PackType, gives: Any, code: Callable[..., Any]) -> None:
    _define(function, (takes,), lambda value: gives if value == takes else None, code)


def _as_number(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(64))


def _any_set(builder: Any, flags: Any) -> Any:
    return builder.icmp_unsigned("!=", _as_number(builder, flags), ir.IntType(64)(0))


def _typed_choice(condition: Any, chosen: Any, otherwise: Any) -> Any:
    kind = _widest(chosen, otherwise)
    return kind(FLAGS, kind, kind)


_B = ir.IRBuilder
_define_operator("add", {FLOATS: _B.fadd, INTS: _B.add})
_define_operator("sub", {FLOATS: _B.fsub, INTS: _B.sub})
_define_operator("mul", {FLOATS: _B.fmul, INTS: _B.mul})
_define_operator("truediv", {FLOATS: _B.fdiv})
_define_operator("pow", {FLOATS: _intrinsic("pow")})
_define_operator("and", {FLAGS: _B.and_, INTS: _B.and_})
_define_operator("or", {FLAGS: _B.or_, INTS: _B.or_})
_define_operator("rshift", {INTS: _B.ashr})
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_comparison(getattr(operator, _name), _symbol)
_define_function(operator.invert, FLAGS, FLAGS, _B.not_)
_define_function(abs, FLOATS, FLOATS, _intrinsic("fabs"))
_define_function(packs.sqrt, FLOATS, FLOATS, _intrinsic("sqrt"))
_define_function(packs.exp, FLOATS, FLOATS, _intrinsic("exp"))
_define_function(packs.log, FLOATS, FLOATS, _intrinsic("log"))
_define_function(packs.anywhere, FLAGS, types.boolean, _any_set)
_define_function(packs.as_number, FLAGS, types.int64, _as_number)
_define_function(packs.bits_of, FLOATS, INTS, lambda builder, value: builder.bitcast(value, INTS.vector))
_define_function(packs.from_bits, INTS, FLOATS, lambda builder, bits: builder.bitcast(bits, FLOATS.vector))
_define(packs.packed, (PackType,), lambda value: _widest(value)(_widest(value)), lambda builder, value: value)
_define(packs.where, (PackType,) * 3, _typed_choice, _B.select)


def _held_in(array: Any, dimensions: int) -> PackType:
    if array.ndim != dimensions or array.layout != "C":
        raise TypeError(f"a contiguous array of {dimensions} dimensions is needed, not {array}")
    return _widest(array.dtype)


def _locate(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """Where a pack starts, and how many values its row has from there. A tile's rows are known to be whole."""
    data, width = context.make_array(kind)(context, builder, array), index.type(WIDTH)
    if kind.ndim == 2:
        return builder.gep(data.data, [builder.mul(index, width)]), width
    return builder.gep(data.data, [index]), builder.sub(builder.extract_value(data.shape, 0), index)


def _prefetch(builder: Any, place: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
    fetch = builder.module.declare_intrinsic("llvm.prefetch", fnty=kind)
    builder.call(fetch, [builder.bitcast(place, cgutils.voidptr_t), _INDEX(0), _INDEX(2), _INDEX(1)])


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, left = _locate(context, builder, signature.args[0], *values)
    stored = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
    slot = cgutils.alloca_once(builder, stored)
    if signature.args[0].ndim == 1:  # rows of all trials lie too far apart for the processor to guess the next tile's
        _prefetch(builder, builder.gep(start, [left.type(2 * WIDTH)]))
    with builder.if_else(builder.icmp_signed(">=", left, left.type(WIDTH)), likely=True) as (whole, part):
        with whole:
            builder.store(builder.load(builder.bitcast(start, stored.as_pointer()), align=1), slot)
        with part:
            builder.store(_repeated(builder, builder.load(start)), slot)
            with cgutils.for_range(builder, left) as loop:
                value = builder.load(builder.gep(start, [loop.index]))
                builder.store(builder.insert_element(builder.load(slot), value, loop.index), slot)
    found, kind = builder.load(slot), signature.return_type
    if kind == FLAGS:
        return builder.icmp_unsigned("!=", found, stored(None))
    return found if stored == kind.vector else builder.zext(found, kind.vector)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, left = _locate(context, builder, signature.args[0], *values[:-1])
    stored, pack = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH), values[-1]
    if pack.type != stored:
        pack = builder.zext(pack, stored) if pack.type == FLAGS.vector else builder.trunc(pack, stored)
    with builder.if_else(builder.icmp_signed(">=", left, left.type(WIDTH)), likely=True) as (whole, part):
        with whole:
            builder.store(pack, builder.bitcast(start, stored.as_pointer()), align=1)
        with part, cgutils.for_range(builder, left) as loop:
            builder.store(builder.extract_element(pack, loop.index), builder.gep(start, [loop.index]))
    return context.get_dummy_value()


def _define_transfers(load: Any, store: Any, dimensions: int) -> None:
    type_callable(load)(lambda context: lambda array, index: _held_in(array, dimensions)(array, types.intp))
    type_callable(store)(
        lambda context: lambda array, index, value: types.none(array, types.intp, _held_in(array, dimensions))
    )
    lower_builtin(load, types.Array, types.intp)(_load)
    lower_builtin(store, types.Array, types.intp, PackType)(_store)


_define_transfers(packs.load, packs.store, 2)
_define_transfers(packs.load_trials, packs.store_trials, 1)
