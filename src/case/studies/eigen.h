#ifndef DG_CASE_STUDIES_EIGEN_H
#define DG_CASE_STUDIES_EIGEN_H

#include "case/run/study.h"
#include "dgfem/eigen.h"

/* Its options are a dg_eigen_options. */
extern const dg_study dg_eigen_analysis;

/* The key "eigenvalues". */
void dg_write_json_eigenvalues(dg_json *out, int count, const double (*eigenvalues)[2]);

#endif
