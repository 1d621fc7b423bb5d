/* What the C tests share. */
#ifndef TEST_SUPPORT_H
#define TEST_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "case/drive.h"
#include "dgfem/dgfem.h"

#define TEST(name) static void name(__attribute__((unused)) void **state)

#define assert_near(value, expected, tolerance) \
    check_near(#value, value, expected, tolerance, __FILE__, __LINE__)
#define assert_below(value, limit) check_near(#value, value, 0, limit, __FILE__, __LINE__)
#define assert_ok(error) check_error(error, DG_OK, "", __FILE__, __LINE__)

/* Checks the status and a part of the message, and then clears the error. */
#define assert_fails(error, status, text) check_error(error, status, text, __FILE__, __LINE__)

void check_near(const char *name, double value, double expected, double tolerance, const char *file,
                int line);
void check_error(dg_error *error, dg_status status, const char *text, const char *file, int line);

/* Uniform in [low, high), from a seed that the caller keeps. */
double random_between(uint64_t *seed, double low, double high);

/* A batch of points outside any mesh, with random x in the unit cube and random unit normals. */
enum { POINTS = 40 };
dg_points begin_points(int dim, uint64_t *seed);
void end_points(dg_points *at); /* checks that nothing failed */
dg_dual random_dual(const dg_points *at, dg_shape shape, double low, double high, uint64_t *seed);

/* The largest difference of any entry at any point; infinite if one is NaN. */
double distance(const dg_points *at, dg_dual a, dg_dual b);

/* The case with these elements, named case.xml. Each line of the text is the next line of the file,
 * from 2. */
dg_case *case_from(const dg_case_options *options, dg_error *error, const char *format, ...) DG_PRINTF(3, 4);

/* Loads and runs a case, which must succeed. */
dg_case *solved_case(const char *format, ...) DG_PRINTF(1, 2);

/* These destroy the case. */
double take_value(dg_case *solved, const char *name);
dg_norms take_errors(dg_case *solved);

/* Removes a folder and all in it. */
void remove_folder(const char *path);

/* A unit box of this type, with curved cells unless `degree` is 0. */
dg_mesh *test_mesh(dg_cell_type type, int cells, int degree);

#endif
