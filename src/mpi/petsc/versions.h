/* What differs between releases of PETSc, from 3.18 on, and between its builds. The code uses the newest
 * forms, and older releases get them here. */
#ifndef DG_MPI_PETSC_VERSIONS_H
#define DG_MPI_PETSC_VERSIONS_H

#include <petscksp.h>

_Static_assert(_Generic((PetscScalar)0, double : 1, default : 0), "PETSc must be built for real doubles");

/* This rank's own reason, without a reduction. */
#if PETSC_VERSION_LT(3, 22, 0)
#define PCGetFailedReason PCGetFailedReasonRank
#endif

#if PETSC_VERSION_LT(3, 24, 0)
#define KSPConvergedDefaultDestroy(address) KSPConvergedDefaultDestroy(*(address))
#endif

#if PETSC_VERSION_LT(3, 26, 0)
#define KSPOrthogonalizationSetCGSRefinementType KSPGMRESSetCGSRefinementType
#define KSP_ORTHOGONALIZATION_CGS_REFINE_IFNEEDED KSP_GMRES_CGS_REFINE_IFNEEDED
#endif

/* The direct solver. Without MUMPS each rank factorises the whole matrix, by an LU that does not pivot. */
#ifdef PETSC_HAVE_MUMPS
#define DG_PETSC_HAS_MUMPS 1
#define DG_PETSC_LU PCLU
#else
#define DG_PETSC_HAS_MUMPS 0
#define DG_PETSC_LU PCREDUNDANT
#define MatMumpsGetInfog(factor, index, value) ((void)(factor), (void)(index), (void)(value), PETSC_ERR_SUP)
#define MatMumpsSetIcntl(factor, index, value) ((void)(factor), (void)(index), (void)(value), PETSC_ERR_SUP)
#endif

/* The algebraic multigrid for diffusion. */
#ifdef PETSC_HAVE_HYPRE
#define DG_PETSC_AMG PCHYPRE
#else
#define DG_PETSC_AMG PCGAMG
#endif

#endif
