/* VTK's XML format for unstructured grids. Version 1.0 is the newest that all readers take. */
#include "dgfem/io.h"

#include "io/file.h"
#include "io/samples.h"
#include "io/vtk_order.h"

#include <string.h>

typedef struct writer {
    dg_file file;
    dg_base64 encoder;
    const dg_mesh *mesh;
    const dg_samples *samples;
    dg_index points;
} writer;

static void put(writer *w, const void *bytes, size_t size)
{
    dg_file_base64(&w->file, &w->encoder, bytes, size);
}

static void begin_array(writer *w, const char *type, const char *name, int components, uint64_t bytes)
{
    dg_file_format(&w->file, "<DataArray type=\"%s\" Name=\"", type);
    dg_file_markup(&w->file, name);
    if (components > 1)
        dg_file_format(&w->file, "\" NumberOfComponents=\"%d", components);
    dg_file_text(&w->file, "\" format=\"binary\">");
    put(w, &bytes, sizeof bytes);
}

static void end_array(writer *w)
{
    dg_file_base64_end(&w->file, &w->encoder);
    dg_file_text(&w->file, "</DataArray>\n");
}

/* Vectors and matrices in space are padded to 3D, which readers need to draw them. */
static void write_quantity(writer *w, const dg_sampled *quantity)
{
    const dg_shape shape = quantity->shape;
    const bool spatial =
        shape.rank && shape.rows == w->mesh->dim && (shape.rank == 1 || shape.columns == shape.rows);
    const int size = dg_shape_size(shape), padded = !spatial ? size : shape.rank == 1 ? 3 : 9;
    begin_array(w, "Float64", quantity->name, padded,
                (uint64_t)w->points * (uint64_t)padded * sizeof(double));
    if (padded == size)
        put(w, quantity->values, (size_t)w->points * (size_t)size * sizeof(double));
    for (dg_index point = 0; padded != size && point < w->points; point++) {
        double entries[9] = {0};
        for (int i = 0; i < size; i++)
            entries[i / w->mesh->dim * 3 + i % w->mesh->dim] = quantity->values[point * size + i];
        put(w, entries, (size_t)padded * sizeof *entries);
    }
    end_array(w);
}

/* The order of a cell's points. Swapping x and y turns a mirrored cell, whose volume VTK would count as
 * negative, the right way out. The linear wedge alone is defined the other way round. */
static void order_points(dg_cell_type type, int degree, bool mirrored, int *order)
{
    int lattice[DG_MAX_BASIS][3];
    const int size = dg_basis_size(type, degree);
    dg_vtk_order(type, degree, order);
    dg_lattice(type, degree, lattice);
    for (int i = 0; type != DG_LINE && mirrored != (type == DG_PRISM && degree == 1) && i < size; i++) {
        const int *own = lattice[order[i]], swapped[3] = {own[1], own[0], own[2]};
        for (int j = 0; j < size; j++)
            order[i] = memcmp(lattice[j], swapped, sizeof swapped) == 0 ? j : order[i];
    }
}

static void write_cells(writer *w)
{
    const dg_mesh *mesh = w->mesh;
    const dg_samples *samples = w->samples;
    int orders[DG_CELL_TYPES][2][DG_MAX_BASIS];
    bool known[DG_CELL_TYPES][2] = {{false}};
    begin_array(w, "Int64", "connectivity", 1, (uint64_t)w->points * sizeof(int64_t));
    for (int i = 0; i < mesh->cell_count; i++) {
        const dg_cell *cell = &mesh->cells[i];
        int *order = orders[cell->type][cell->mirrored];
        if (!known[cell->type][cell->mirrored])
            order_points(cell->type, samples->degree, cell->mirrored, order);
        known[cell->type][cell->mirrored] = true;
        for (int k = 0; k < samples->offsets[i + 1] - samples->offsets[i]; k++)
            put(w, &(int64_t){samples->offsets[i] + order[k]}, sizeof(int64_t));
    }
    end_array(w);
    begin_array(w, "Int64", "offsets", 1, (uint64_t)mesh->cell_count * sizeof(int64_t));
    put(w, samples->offsets + 1, (size_t)mesh->cell_count * sizeof(int64_t));
    end_array(w);
    begin_array(w, "UInt8", "types", 1, (uint64_t)mesh->cell_count);
    for (int i = 0; i < mesh->cell_count; i++)
        put(w, &(uint8_t){dg_vtk_type(mesh->cells[i].type, samples->degree)}, 1);
    end_array(w);
}

static void write_grid(writer *w)
{
    const dg_mesh *mesh = w->mesh;
    dg_file_format(
        &w->file,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\">\n"
        "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%lld\" NumberOfCells=\"%d\">\n<Points>\n",
        __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian", (long long)w->points,
        mesh->cell_count);
    write_quantity(w, &w->samples->x);
    dg_file_text(&w->file, "</Points>\n<Cells>\n");
    write_cells(w);
    dg_file_text(&w->file, "</Cells>\n<PointData>\n");
    for (int i = 0; i < w->samples->quantities.count; i++)
        write_quantity(w, &w->samples->quantities.items[i]);
    dg_file_text(&w->file, "</PointData>\n<CellData>\n");
    begin_array(w, "Int32", "region", 1, (uint64_t)mesh->cell_count * sizeof(int32_t));
    for (int i = 0; i < mesh->cell_count; i++)
        put(w, &(int32_t){mesh->cells[i].tag}, sizeof(int32_t));
    end_array(w);
    dg_file_text(&w->file, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
}

dg_status dg_write_vtu(const char *path, const dg_solution *solution, dg_problem *problem, dg_error *error)
{
    if (DG_NEED(path && solution, error))
        return error->status;
    const dg_mesh *mesh = solution->space->mesh;
    dg_samples samples =
        dg_sample(solution, problem, dg_larger(solution->space->degree, mesh->degree), error);
    if (!error->status) {
        writer w = {dg_file_begin(path, error), .mesh = mesh, .samples = &samples,
                    .points = samples.offsets[mesh->cell_count]};
        write_grid(&w);
        dg_file_end(&w.file);
    }
    dg_samples_free(&samples);
    return error->status;
}
