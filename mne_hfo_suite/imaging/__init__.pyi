from ._pipeline import image as image
from ._ssd import Denoised as Denoised
from ._ssd import denoise_bursts as denoise_bursts
