/* All of dgfem. */
#ifndef DGFEM_DGFEM_H
#define DGFEM_DGFEM_H

#include "dgfem/api.h"
#include "dgfem/assembler.h"
#include "dgfem/bc.h"
#include "dgfem/case.h"
#include "dgfem/dual.h"
#include "dgfem/elliptic.h"
#include "dgfem/error.h"
#include "dgfem/formulation.h"
#include "dgfem/function.h"
#include "dgfem/functional.h"
#include "dgfem/gas.h"
#include "dgfem/hyperbolic.h"
#include "dgfem/hyperelastic.h"
#include "dgfem/incompressible.h"
#include "dgfem/io.h"
#include "dgfem/linear_solver.h"
#include "dgfem/matrix.h"
#include "dgfem/mesh.h"
#include "dgfem/numerical_flux.h"
#include "dgfem/points.h"
#include "dgfem/problem.h"
#include "dgfem/registry.h"
#include "dgfem/solution.h"
#include "dgfem/solve.h"
#include "dgfem/source.h"
#include "dgfem/space.h"
#include "dgfem/sum.h"
#include "dgfem/viscous_scheme.h"

#endif
