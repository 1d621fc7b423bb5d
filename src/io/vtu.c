/* VTK's XML format for unstructured grids. Version 1.0 is the newest that all readers take. */
#include "dgfem/io.h"

#include "core/text.h"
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
static int padded_size(const dg_mesh *mesh, dg_shape shape)
{
    const bool spatial =
        shape.rank && shape.rows == mesh->dim && (shape.rank == 1 || shape.columns == shape.rows);
    return !spatial ? dg_shape_size(shape) : shape.rank == 1 ? 3 : 9;
}

static void write_quantity(writer *w, const dg_sampled *quantity)
{
    const int size = dg_shape_size(quantity->shape), padded = padded_size(w->mesh, quantity->shape);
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

static void begin_grid(dg_file *file, const char *type)
{
    dg_file_format(file,
                   "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                   "<VTKFile type=\"%s\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\">\n<%s>\n",
                   type, __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian", type);
}

static void write_grid(writer *w)
{
    const dg_mesh *mesh = w->mesh;
    begin_grid(&w->file, "UnstructuredGrid");
    dg_file_format(&w->file, "<Piece NumberOfPoints=\"%lld\" NumberOfCells=\"%d\">\n<Points>\n",
                   (long long)w->points, mesh->cell_count);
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

static void declare_quantity(dg_file *file, const dg_mesh *mesh, const dg_sampled *quantity)
{
    dg_file_text(file, "<PDataArray type=\"Float64\" Name=\"");
    dg_file_markup(file, quantity->name);
    dg_file_format(file, "\" NumberOfComponents=\"%d\"/>\n", padded_size(mesh, quantity->shape));
}

static void write_index(const writer *w, const char *path, const char *folder, int pieces, dg_error *error)
{
    dg_file file = dg_file_begin(path, error);
    begin_grid(&file, "PUnstructuredGrid");
    dg_file_text(&file, "<PPoints>\n");
    declare_quantity(&file, w->mesh, &w->samples->x);
    dg_file_text(&file, "</PPoints>\n<PPointData>\n");
    for (int i = 0; i < w->samples->quantities.count; i++)
        declare_quantity(&file, w->mesh, &w->samples->quantities.items[i]);
    dg_file_text(&file,
                 "</PPointData>\n<PCellData>\n<PDataArray type=\"Int32\" Name=\"region\"/>\n</PCellData>\n");
    for (int i = 0; i < pieces; i++) {
        dg_file_text(&file, "<Piece Source=\"");
        dg_file_markup(&file, strrchr(folder, '/') ? strrchr(folder, '/') + 1 : folder);
        dg_file_format(&file, "/%d.vtu\"/>\n", i);
    }
    dg_file_text(&file, "</PUnstructuredGrid>\n</VTKFile>\n");
    dg_file_end(&file);
}

/* The path with this ending in place of .vtu or .pvtu; empty after a failure. */
static const char *with_ending(dg_arena *memory, const char *path, const char *ending, dg_error *error)
{
    const char *dot = strrchr(path, '.');
    const size_t length =
        dot && (!strcmp(dot, ".vtu") || !strcmp(dot, ".pvtu")) ? (size_t)(dot - path) : strlen(path);
    const size_t size = length + strlen(ending) + 1;
    char *text = dg_arena_allocate(memory, (dg_index)size, 1, error);
    if (text)
        dg_format(text, size, "%.*s%s", (int)length, path, ending);
    return text ? text : "";
}

static const char *piece_path(dg_arena *memory, const char *path, int piece, dg_error *error)
{
    char ending[32];
    dg_format(ending, sizeof ending, "_pieces/%d.vtu", piece);
    return with_ending(memory, path, ending, error);
}

/* Removes the pieces from this one on that an earlier run left, and returns whether there were any. */
static bool remove_pieces(const char *path, int first, dg_arena *memory, dg_error *error)
{
    int piece = first;
    while (remove(piece_path(memory, path, piece, error)) == 0)
        piece++;
    return piece > first;
}

/* A rank without cells writes none. No piece replaces an earlier one until all are written. */
static void write_pieces(writer *w, const char *path, dg_arena *memory, dg_error *error)
{
    dg_communicator *ranks = w->mesh->communicator;
    const bool has_cells = w->mesh->cell_count;
    const int count = (int)dg_total(ranks, has_cells);
    const int piece = (int)dg_count_before(ranks, has_cells, error);
    const char *folder = with_ending(memory, path, "_pieces", error);
    dg_make_folder(folder, error);
    w->file = (dg_file){.error = error};
    if (has_cells) {
        w->file = dg_file_begin(piece_path(memory, path, piece, error), error);
        write_grid(w);
        dg_file_flush(&w->file);
    }
    DG_AGREE(ranks, error);
    if (has_cells)
        dg_file_end(&w->file);
    if (DG_AGREE(ranks, error) || dg_rank(ranks) > 0)
        return;
    write_index(w, with_ending(memory, path, ".pvtu", error), folder, count, error);
    remove_pieces(path, count, memory, error);
    (void)remove(with_ending(memory, path, ".vtu", error));
}

dg_status dg_write_vtu(const char *path, const dg_solution *solution, dg_problem *problem, dg_error *error)
{
    if (DG_NEED(path && solution, error))
        return error->status;
    const dg_mesh *mesh = solution->space->mesh;
    dg_samples samples =
        dg_sample(solution, problem, dg_larger(solution->space->degree, mesh->degree), error);
    writer w = {
        .mesh = mesh, .samples = &samples, .points = samples.offsets ? samples.offsets[mesh->cell_count] : 0};
    if (!error->status && mesh->communicator) {
        write_pieces(&w, path, &samples.memory, error);
    } else if (!error->status) {
        w.file = dg_file_begin(path, error);
        write_grid(&w);
        dg_file_end(&w.file);
        if (remove_pieces(path, 0, &samples.memory, error)) {
            (void)remove(with_ending(&samples.memory, path, "_pieces", error));
            if (strcmp(path, with_ending(&samples.memory, path, ".pvtu", error)) != 0)
                (void)remove(with_ending(&samples.memory, path, ".pvtu", error));
        }
    }
    dg_samples_free(&samples);
    return DG_AGREE(mesh->communicator, error);
}
