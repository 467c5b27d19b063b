"""Items that are independent once a common factor is known, and the law of their total weight.

`items` gives that law for one value of the factor. `normal` integrates it over a normal factor, at
the places that `nodes` picks, and `student` integrates the result over a random scale. When an
integral has done enough is settled in `kernels/quadrature.py`. `bounded` is the normal integral in
balls, with a proven error, and `layers` the limit for very many items. `gains` has the slopes, and
`scenarios` gives the nodes themselves.
"""

from .bounded import bounded_laws
from .items import Factor
from .layers import layer_areas
from .normal import normal_laws
from .student import student_laws

__all__ = ["Factor", "bounded_laws", "layer_areas", "normal_laws", "student_laws"]
