"""Which set indices have no limit, where no prior smooths the perturbations."""

import ufl
from ufl.algorithms import expand_derivatives, extract_type

from hdsa._fem.bases import Quantity
from hdsa._fem.model import Definition


def grows_under_refinement(quantity: Quantity, stated: Definition) -> bool:
    """Whether it follows the mesh, and multiplies the gradient of an adjoint with point sources.

    That gradient is not square integrable, so the worst perturbation gathers around those points.
    """
    if not (stated.observations and quantity.basis.kind == "field" and quantity.basis.is_nodal):
        return False
    forms = (form for form in stated.residuals if quantity.function in form.coefficients())
    slopes = (expand_derivatives(ufl.derivative(form, quantity.function)) for form in forms)
    operands = (
        grad.ufl_operands[0] for form in slopes for grad in extract_type(form, ufl.classes.Grad)
    )
    return any(isinstance(each, ufl.Argument) and each.number() == 0 for each in operands)
