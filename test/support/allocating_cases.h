/* Cases that allocate in many places, for the tests that make allocations fail on one rank and on several.
 * Each takes the `cells` of its mesh as a string literal, and has a value J. */
#ifndef TEST_ALLOCATING_CASES_H
#define TEST_ALLOCATING_CASES_H

#define MARCH_WITH_ALL_ITS_FILES(cells)                                                       \
    "<mesh cell='line' cells='" cells "'/><field size='3'/>"                                  \
    "<operator type='navier-stokes' viscosity='1' scheme='br2'/><boundary type='slip-wall'/>" \
    "<initial value='[1 + x, 0, 3]'/><probe name='J' at='0.4' value='u[0]'/>"                 \
    "<time end='0.01' step='0.01' method='imex' shock-capturing='true'/><output every='1'/>"

#define MARCH_WITH_REGIONS_AN_AXIS_AND_STORAGES(cells)                                                    \
    "<mesh cell='quadrilateral' cells='" cells "' axis='y'/>"                                             \
    "<region name='a' where='x &lt; 0.5'/><region name='b'/>"                                             \
    "<field name='u' size='2' region='a'/><field name='T'/><field name='c' degree='0'/>"                  \
    "<operator field='u' type='elastic' young='1' poisson='0.3' free-strain='T'/>"                        \
    "<storage field='u' value='u' order='2'/>"                                                            \
    "<boundary field='u' type='symmetry'/><initial field='u' rate='[x, 0]'/>"                             \
    "<operator field='T' type='poisson'/><boundary field='T' type='neumann'/>"                            \
    "<source field='T' at='[0.7, 0.5]' value='t > 0.05'/>"                                                \
    "<interface field='T' between='a, b' flux='T - across(T)'/>"                                          \
    "<storage field='c' value='0'/><source field='c' value='T - c'/><boundary field='c' type='neumann'/>" \
    "<functional name='J' between='a, b' value='across(c)'/><time end='0.1' step='0.1' order='2'/>"       \
    "<output vtu='false' report='false' checkpoint='false'/>"

#define MATRIX_FREE_WITH_AN_ADJOINT_AND_A_FREE_CONSTANT(cells)                                    \
    "<mesh cell='quadrilateral' cells='" cells "'/><field degree='2'/><operator type='poisson'/>" \
    "<source value='x - 0.5'/><boundary type='neumann'/><functional name='J' value='x * u'/>"     \
    "<adapt goal='J' levels='1'/><solver linear='matrix-free'/><output vtu='false' report='false'/>"

#endif
