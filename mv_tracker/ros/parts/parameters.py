"""ROS parameters, declared from the one definition of each."""

from typing import Any, TypeVar

import pydantic
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from mv_tracker.config.parameter import Parameter, Section, parameters
from mv_tracker.core.errors import InputError

S = TypeVar("S", bound=Section)


def declare(node: Node, defaults: S, prefix: str = "") -> S:
    """Declare a section's parameters, read-only, and return it with the values given to ROS.

    A value that nobody has chosen stays unset, since some defaults adapt until they are set.
    """
    values = defaults.model_dump(exclude_unset=True)
    for definition in parameters(defaults):
        *groups, leaf = definition.name.split(".")
        group = values
        for name in groups:
            group = group.setdefault(name, {})
        value = _declare_one(node, prefix + definition.name, definition)
        if value != definition.value:
            group[leaf] = value
    try:
        return type(defaults).model_validate(values)
    except pydantic.ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"]))
        raise InputError(f"parameter {prefix}{name}: {fault['msg']}") from error


def _declare_one(node: Node, name: str, definition: Parameter) -> Any:
    try:
        return node.declare_parameter(name, definition.value, _describe(definition)).value
    except ParameterException as error:
        raise InputError(f"parameter {name}: {error}") from error


def _describe(definition: Parameter) -> ParameterDescriptor:
    unit = f" ({definition.unit})" if definition.unit else ""
    descriptor = ParameterDescriptor(
        description=definition.meaning + unit,
        additional_constraints=", ".join(definition.choices),
        read_only=True,
        # ROS cannot tell the type of None or of an empty list, and a list may mix types.
        dynamic_typing=definition.value is None or isinstance(definition.value, tuple),
    )
    low, high = definition.low, definition.high
    if low is not None and high is not None:
        if isinstance(definition.value, float):
            limits = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [limits]
        else:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor
