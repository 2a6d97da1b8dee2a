"""Prints the reference values of scikit-image.test.ts: python3 scikit-image.py > scikit-image.json"""
import json
import numpy as np
import skimage
from skimage import metrics


def random_values(shape, seed):
    """randomValues of tests/support/systems.ts."""
    state = seed * 7919 + 1
    values = [(state := state * 48271 % 2147483647) / 2147483647 for _ in range(np.prod(shape))]
    return np.float32(values).astype(float).reshape(shape)


cases = []
for seed, (size, scale, offset, noise) in enumerate(
    [((64, 64, 1), 1, 0, 0.1), ((7, 9, 1), 1e-6, 0, 0.5), ((40, 24, 5), 1e4, 3, 0.3), ((32, 32, 3), 1, -1, 1e-3)], 1
):
    shape = size[::-1]
    ramp = np.arange(np.prod(shape)).reshape(shape) / np.prod(shape)
    truth = np.float32(scale * (offset + ramp + random_values(shape, seed))).astype(float)
    values = np.float32(truth + scale * noise * (random_values(shape, seed + 100) - 0.5)).astype(float)
    data_range = np.ptp(truth)
    ssim = metrics.structural_similarity(
        truth, values, win_size=7, gaussian_weights=False, use_sample_covariance=True,
        K1=0.01, K2=0.03, data_range=data_range, channel_axis=0,
    )
    psnr = metrics.peak_signal_noise_ratio(truth, values, data_range=data_range)
    cases.append(dict(seed=seed, size=size, scale=scale, offset=offset, noise=noise, ssim=ssim, psnr=psnr))
print(json.dumps(dict(version=skimage.__version__, cases=cases)))
