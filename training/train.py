"""Makes FOLDER/refiner.onnx from random phantoms. Run it in a built checkout: python3 training/train.py FOLDER"""

import glob
import shutil
import subprocess
import sys

import numpy as np
import torch
from scipy import ndimage
from torch import nn

BODIES, HELD_OUT = 56, 8
STEPS, BATCH, PATCH = 2400, 8, 40
WIDTH, DILATIONS = 32, [1, 1, 2, 4, 2, 1, 1]


class Refiner(nn.Module):
    """Dilated convolutions that reach sum(DILATIONS) pixels: the margin in refiner.json."""

    def __init__(self, channels):
        super().__init__()
        sizes = [channels] + [WIDTH] * (len(DILATIONS) - 1) + [1]
        self.layers = nn.ModuleList(
            nn.Conv2d(a, b, 3, padding=d, dilation=d) for a, b, d in zip(sizes, sizes[1:], DILATIONS)
        )

    def forward(self, x):
        x = self.layers[0](x)
        for layer in self.layers[1:-1]:
            x = x + layer(torch.relu(x))
        return self.layers[-1](torch.relu(x))


def load(path):
    """[slice, channel, y, x]: the inputs, the wanted correction, and 1 inside the body."""
    volume = np.load(path).transpose(1, 0, 2, 3).copy()
    for one in volume:
        one[-1] = ndimage.binary_fill_holes(ndimage.binary_opening(one[-1] > 0.045, iterations=1))
    return torch.from_numpy(volume)


def patches(slices, random):
    while True:
        one = slices[random.integers(len(slices))]
        inside = one[-1].nonzero()
        y, x = (inside[random.integers(len(inside))] - PATCH // 2).clamp(0, one.shape[-1] - PATCH).tolist()
        patch = one[:, y : y + PATCH, x : x + PATCH]
        if random.random() < 0.5:
            patch = patch.flip(-1)
        yield patch[[2, 1, 0, 5, 4, 3, 6, 7]] if random.random() < 0.5 else patch


def main(folder):
    subprocess.run(["node", "scripts/run.js", "training/make-data", folder, str(BODIES)], check=True)
    torch.manual_seed(1)
    torch.set_num_threads(1)
    bodies = [load(path) for path in sorted(glob.glob(f"{folder}/*.npy"))[:BODIES]]
    slices = [one for body in bodies[:-HELD_OUT] for one in body if one[-1].any() and one.shape[-1] >= PATCH]
    source = patches(slices, np.random.default_rng(1))
    model = Refiner(bodies[0].shape[1] - 2)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, total_steps=STEPS, pct_start=0.1)
    for step in range(STEPS):
        batch = torch.stack([next(source) for _ in range(BATCH)])
        loss = ((0.3 + 0.7 * batch[:, -1]) * (model(batch[:, :-2])[:, 0] - batch[:, -2]) ** 2).mean()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimiser.step()
        schedule.step()
        if step % 200 == 0:
            print(f"Step {step} of {STEPS}: loss {loss.item():.3f}", flush=True)

    with torch.no_grad():
        for body in bodies[-HELD_OUT:]:
            wanted, inside = body[:, -2], body[:, -1] > 0
            left = (model(body[:, :-2])[:, 0] - wanted)[inside].norm() / wanted[inside].norm()
            print(f"Held-out body: the error falls by {100 * (1 - left):.0f}%")
    shutil.copy("training/refiner.json", folder)
    axes = {0: "slices", 2: "rows", 3: "columns"}
    torch.onnx.export(
        model, bodies[0][:1, :-2], f"{folder}/refiner.onnx", opset_version=13,
        input_names=["channels"], output_names=["correction"], dynamic_axes={"channels": axes, "correction": axes},
    )


main(sys.argv[1])
