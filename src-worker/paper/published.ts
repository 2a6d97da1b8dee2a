// The tables of Hu and Chen, arXiv 2510.13562, section 5.
import type { MethodName } from '../../src-shared/settings/reconstruction'

type ByMethod<Figures> = Partial<Record<MethodName, Figures>>

export const PUBLISHED_SUITE_2: ByMethod<Record<'activity' | 'sinogram', { psnr: number; oneMinusSsim: number }>> = {
  mlaas: { activity: { psnr: 60.5, oneMinusSsim: 1.38e-5 }, sinogram: { psnr: 70.42, oneMinusSsim: 1.18e-5 } },
  mlacf: { activity: { psnr: 37.47, oneMinusSsim: 1.74e-3 }, sinogram: { psnr: 30.89, oneMinusSsim: 7.37e-3 } },
  mlaa: { activity: { psnr: 33.7, oneMinusSsim: 3.91e-3 }, sinogram: { psnr: 23.14, oneMinusSsim: 2.09e-1 } },
}

/** By SNR in dB. */
export const PUBLISHED_SUITE_3: Record<number, ByMethod<{ nrmse: number; ssim: number; psnr: number }>> = {
  27.23: {
    mlaas: { nrmse: 0.0309, ssim: 0.9961, psnr: 47.26 },
    mlacf: { nrmse: 0.422, ssim: 0.9378, psnr: 24.53 },
    mlaa: { nrmse: 0.353, ssim: 0.955, psnr: 26.08 },
  },
  17.21: {
    mlaas: { nrmse: 0.0712, ssim: 0.9746, psnr: 40 },
    mlacf: { nrmse: 0.439, ssim: 0.9255, psnr: 24.2 },
    mlaa: { nrmse: 0.377, ssim: 0.9434, psnr: 25.52 },
  },
  7.25: {
    mlaas: { nrmse: 0.2526, ssim: 0.8993, psnr: 28.99 },
    mlacf: { nrmse: 0.5974, ssim: 0.8538, psnr: 21.52 },
    mlaa: { nrmse: 0.6041, ssim: 0.8596, psnr: 21.42 },
  },
}
