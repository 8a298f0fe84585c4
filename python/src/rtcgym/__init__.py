"""A packet-level simulator of real-time video calls, as Gymnasium environments.

Importing the package registers ``rtcgym/Call-v0``.
"""

import gymnasium

from rtcgym._library import Error, InputError
from rtcgym.env import CallEnv, CallVectorEnv
from rtcgym.evaluation import Evaluation, evaluate

__all__ = ["CallEnv", "CallVectorEnv", "Error", "Evaluation", "InputError", "evaluate"]

gymnasium.register("rtcgym/Call-v0", entry_point="rtcgym.env:CallEnv", vector_entry_point="rtcgym.env:CallVectorEnv")
