"""8-bit matrix products for an encoder, which make it over twice as fast on a CPU.

A few of a transformer's units have values far larger than the rest, and would use up all 8 bits. So each unit is first
centred and shrunk, and the weights take up the difference (as in SmoothQuant).
"""

import warnings

import torch

from latticereorder.errors import log

#: The share of a unit's range, on a log scale, that moves from its values to its weights.
_SMOOTHING = 0.7


class _EightBitLinear(torch.nn.Module):
    def __init__(self, linear: torch.nn.Linear, usual_inputs: torch.Tensor) -> None:
        super().__init__()
        centres = usual_inputs.median(0).values
        ranges = (usual_inputs - centres).abs().amax(0)
        scales = ranges.clamp_min(ranges.median()).clamp_min(1e-6) ** _SMOOTHING
        self._factors, self._shifts = 1 / scales, -centres / scales
        weights, bias = linear.weight * scales, torch.nn.functional.linear(centres, linear.weight, linear.bias)
        steps = (weights.abs().amax(1).clamp_min(1e-12) / 127).double()
        rounded = torch.quantize_per_channel(weights, steps, torch.zeros(len(steps), dtype=torch.long), 0, torch.qint8)
        self._packed = torch.ops.quantized.linear_prepack(rounded, bias)

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        smoothed = torch.addcmul(self._shifts, values, self._factors)
        # Values get 7 bits, as sums of 8-bit products overflow on processors without VNNI.
        return torch.ops.quantized.linear_dynamic(smoothed, self._packed, True)


def quantise(network: torch.nn.Module, pieces: torch.Tensor) -> None:
    """Replaces the linear layers that see each of the `pieces`, which stand for usual text."""
    inputs: dict[torch.nn.Module, torch.Tensor] = {}

    def remember(layer: torch.nn.Module, arguments: tuple[torch.Tensor, ...]) -> None:
        if arguments[0].shape[:-1] == pieces.shape:
            inputs[layer] = arguments[0][0]

    linears = {name: layer for name, layer in network.named_modules() if isinstance(layer, torch.nn.Linear)}
    hooks = [layer.register_forward_pre_hook(remember) for layer in linears.values()]
    network(pieces)
    for hook in hooks:
        hook.remove()
    try:
        with warnings.catch_warnings(action="ignore"):  # PyTorch means to drop these operators one day.
            for name, layer in linears.items():
                if layer in inputs:
                    network.set_submodule(name, _EightBitLinear(layer, inputs[layer]))
            network(pieces[:, :2])
    except (AttributeError, RuntimeError, TypeError):
        log.warning("this PyTorch cannot run the encoder with 8-bit weights, so it takes over twice as long")
        for name, layer in linears.items():
            network.set_submodule(name, layer)
