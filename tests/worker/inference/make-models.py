"""Makes the small models beside it."""

import os

import torch
from torch import nn

os.chdir(os.path.dirname(os.path.abspath(__file__)))
torch.manual_seed(1)


def export(name, model, shape, dynamic):
    axes = {"x": {n: f"axis{n}" for n in range(2, len(shape))}} if dynamic else None
    torch.onnx.export(model, torch.zeros(shape), f"{name}.onnx", input_names=["x"], dynamic_axes=axes, opset_version=13)


def convolutions(conv, outputs=1):
    return nn.Sequential(conv(2, 3, 3, padding=1), nn.Tanh(), conv(3, outputs, 3, padding=1))


flat, deep = convolutions(nn.Conv2d), convolutions(nn.Conv3d)
export("2d", flat, (1, 2, 8, 8), True)
export("2d-fixed", flat, (1, 2, 12, 16), False)
export("3d", deep, (1, 2, 8, 8, 8), True)
export("3d-fixed", deep, (1, 2, 8, 12, 12), False)
export("pooled", nn.Sequential(nn.AvgPool2d(2), flat, nn.Upsample(scale_factor=2)), (1, 2, 8, 8), True)
export("two-outputs", convolutions(nn.Conv2d, 2), (1, 2, 8, 8), True)
second = nn.Conv2d(2, 1, 1, bias=False)
second.weight.data = torch.tensor([0.0, 1.0]).reshape(1, 2, 1, 1)
export("second-channel", second, (1, 2, 8, 8), True)
