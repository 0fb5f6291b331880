"""Scale a method's standard errors to agree with its residuals at withheld stations.

In this package's names, a trial is one round of cross-validation, a miss is a residual, and the
witnesses of a withheld station are the neighbours whose leave-one-out residuals describe its area.
"""

from .calibration import UNCALIBRATED, Calibration
from .evidence import Evidence, gather_evidence

__all__ = ["UNCALIBRATED", "Calibration", "Evidence", "gather_evidence"]
