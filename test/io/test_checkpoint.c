#include "io/checkpoint.h"
#include "support/support.h"

#include <string.h>
#include <unistd.h>
#include <zlib.h>

/* Written by format version 1, from data/version1.xml. It must open in every later release. */
static const char version_1[] = "test/io/data/version1.checkpoint";

TEST(a_file_of_version_1_opens_whole)
{
    dg_error error = {0};
    dg_solution *u = dg_read_checkpoint(version_1, 0, NULL, NULL, &error);
    assert_ok(&error);
    const dg_space *space = dg_solution_space(u);
    assert_near(dg_solution_time(u), 0.25, 0);
    assert_string_equal(dg_space_field(space, 0)->name, "w");
    assert_string_equal(dg_space_field(space, 1)->name, "T");
    assert_int_equal(dg_space_size(space), 8 * (2 * 6 + 1));
    assert_near(dg_mesh_measure(dg_space_mesh(space)), 1, 1e-14);
    double values[2];
    dg_solution_probe(u, 0, (dg_function){0}, (const double[]){0.4, 0.7}, 2, values, &error);
    assert_near(values[0], 0.4 + 0.25, 1e-12);
    assert_near(values[1], 2 * 0.7, 1e-12);
    assert_near(dg_integrate(&(dg_functional){{.constant = 1}, DG_BOUNDARY_INTEGRAL, .over.on = "xmax"}, NULL,
                             u, &error),
                1, 1e-14);
    assert_near(
        dg_integrate(&(dg_functional){{.constant = 1}, .kind = DG_BOUNDARY_INTEGRAL}, NULL, u, &error), 2,
        1e-14); /* periodic in y */
    assert_ok(&error);
    dg_solution_destroy(u);
}

/* Likewise from data/version2.xml. */
static const char version_2[] = "test/io/data/version2.checkpoint";

TEST(a_file_of_version_2_opens_with_its_regions_axis_and_momenta)
{
    dg_error error = {0};
    dg_solution *u = dg_read_checkpoint(version_2, 0, NULL, NULL, &error);
    assert_ok(&error);
    assert_string_equal(dg_space_field(u->space, 0)->region, "ring");
    assert_int_equal(dg_space_size(u->space), 4 * 3 + 8);
    assert_near(dg_integrate(&(dg_functional){.function.constant = 1, .over.on = "ring"}, NULL, u, &error),
                0.75 * M_PI, 1e-14);
    const double x[] = {0.8, 0.3};
    double value = 0;
    dg_solution_probe(u, 0, (dg_function){0}, x, 1, &value, &error);
    assert_near(value, 0.8 * 0.25, 1e-12);
    memcpy(u->values, u->momenta, (size_t)dg_space_size(u->space) * sizeof(double));
    dg_solution_probe(u, 0, (dg_function){0}, x, 1, &value, &error);
    assert_near(value, 3 * 0.8, 1e-12);
    assert_ok(&error);
    dg_solution_destroy(u);
}

TEST(an_adapted_solution_comes_back_bit_for_bit_or_at_another_degree)
{
    char path[] = "/tmp/dgfem_test_XXXXXX";
    close(mkstemp(path));
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        dg_error error = {0};
        dg_case *c = solved_case(
            "<mesh cell='%s' cells='2'/><field degree='1'/><operator type='poisson'/><source value='1 + x'/>"
            "<boundary type='dirichlet' value='0'/><adapt levels='3' fraction='0.1'/><functional name='J' "
            "value='u^2'/>",
            dg_references[type].name);
        dg_write_checkpoint(path, c->solution, &error);
        dg_solution *same = dg_read_checkpoint(path, 0, NULL, NULL, &error),
                    *higher = dg_read_checkpoint(path, 1, &(dg_field){.degree = 3}, NULL, &error);
        assert_ok(&error);
        assert_true(dg_spaces_match(same->space, c->solution->space));
        assert_memory_equal(same->values, c->solution->values,
                            (size_t)dg_space_size(same->space) * sizeof(double));
        assert_near(dg_integrate(&c->quantities.items[0].functional, NULL, higher, &error),
                    dg_case_value(c, "J", &error), 1e-15);
        dg_solution_destroy(same);
        dg_solution_destroy(higher);
        dg_case_destroy(c);
    }
    unlink(path);
}

static void check_refusal(dg_bytes bytes, const char *cause)
{
    dg_error error = {0};
    assert_null(dg_parse_checkpoint(bytes, 0, NULL, &error));
    assert_fails(&error, DG_BAD_INPUT, cause);
}

TEST(damage_and_newer_versions_are_refused_with_the_cause)
{
    dg_error error = {0};
    const dg_bytes bytes = dg_read_file(version_1, 1 << 20, &error);
    for (size_t size = 0; size < bytes.size; size += 1 + size / 8)
        check_refusal((dg_bytes){bytes.data, size}, size < 8 ? "not a dgfem checkpoint" : "damaged");
    for (size_t place = 12; place < bytes.size; place += 7) {
        bytes.data[place] ^= 4;
        check_refusal(bytes, "checksum");
        bytes.data[place] ^= 4;
    }
    dg_parse_checkpoint(bytes, 1, &(dg_field){.size = 2}, &error);
    assert_fails(&error, DG_BAD_INPUT, "has 2 fields, not 1");
    dg_parse_checkpoint(bytes, 2, (const dg_field[]){{.size = 3}, {.size = 1}}, &error);
    assert_fails(&error, DG_BAD_INPUT, "has 3 components");
    dg_parse_checkpoint(
        bytes, 2, (const dg_field[]){{.size = 2, .variables = dg_entropy_variables(0)}, {.size = 1}}, &error);
    assert_fails(&error, DG_BAD_INPUT, "without a change of variables");
    bytes.data[8] = 3;
    check_refusal(bytes, "format version 3");
    free(bytes.data);
}

static void check_wrong_contents(const char *path)
{
    dg_error error = {0};
    uint64_t seed = 1;
    const dg_bytes bytes = dg_read_file(path, 1 << 20, &error);
    int refused = 0;
    for (size_t place = 12; place < bytes.size - 4; place += 3) {
        const char kept = bytes.data[place];
        bytes.data[place] = (char)random_between(&seed, -128, 128);
        const uint32_t checksum = (uint32_t)crc32_z(0, (const unsigned char *)bytes.data, bytes.size - 4);
        memcpy(bytes.data + bytes.size - 4, &checksum, 4);
        dg_solution_destroy(dg_parse_checkpoint(bytes, 0, NULL, &error));
        assert_in_range(error.status, DG_OK, DG_BAD_INPUT);
        refused += error.status != DG_OK;
        error = (dg_error){0};
        bytes.data[place] = kept;
    }
    assert_true(refused > 100);
    free(bytes.data);
}

TEST(wrong_contents_under_a_right_checksum_do_no_harm)
{
    check_wrong_contents(version_1);
    check_wrong_contents(version_2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_of_version_1_opens_whole),
        cmocka_unit_test(a_file_of_version_2_opens_with_its_regions_axis_and_momenta),
        cmocka_unit_test(an_adapted_solution_comes_back_bit_for_bit_or_at_another_degree),
        cmocka_unit_test(damage_and_newer_versions_are_refused_with_the_cause),
        cmocka_unit_test(wrong_contents_under_a_right_checksum_do_no_harm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
