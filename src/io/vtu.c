/* VTK's XML format for unstructured grids. Version 1.0 is the newest that all readers take. */
#include "core/traps.h"
#include "dgfem/io.h"

#include "core/text.h"
#include "io/file.h"
#include "io/samples.h"
#include "io/vtk_order.h"
#include "io/vtu.h"

#include <string.h>

typedef struct writer {
    dg_file file;
    dg_base64 encoder;
    const dg_mesh *mesh;
    const dg_space *space;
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

/* The VTK cells that stand for one of ours. VTK has no pyramid of higher degree, so that becomes two
 * tetrahedra on the same points. */
typedef struct vtk_cells {
    int count, size;
    uint8_t vtk_type;
    int points[DG_MAX_BASIS]; /* [count][size]: positions in the cell's lattice */
} vtk_cells;

static int part_count(dg_cell_type type, int degree)
{
    return type == DG_PYRAMID && degree > 1 ? 2 : 1;
}

static dg_placement part_placement(dg_cell_type type, int degree, int part)
{
    double halves[2][4][3] = {{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 0, 1}},
                              {{0, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}}};
    return part_count(type, degree) == 1 ? dg_identity_placement(type)
                                         : dg_placement_through(DG_TETRAHEDRON, type, halves[part]);
}

/* Swapping x and y turns a mirrored cell, whose volume VTK would count as negative, the right way out. */
static void describe_cells(dg_cell_type type, int degree, bool mirrored, vtk_cells *out)
{
    const dg_cell_type shape = part_placement(type, degree, 0).from;
    *out = (vtk_cells){part_count(type, degree), dg_basis_size(shape, degree),
                       .vtk_type = dg_vtk_type(shape, degree)};
    int lattice[DG_MAX_BASIS][3], part_lattice[DG_MAX_BASIS][3], order[DG_MAX_BASIS];
    dg_lattice(type, degree, lattice);
    dg_lattice(shape, degree, part_lattice);
    dg_vtk_order(shape, degree, order);
    const bool swaps = mirrored && type != DG_LINE;
    for (int i = 0; i < out->count * out->size; i++) {
        const dg_placement placement = part_placement(type, degree, i / out->size);
        const int *own = part_lattice[order[i % out->size]];
        double at[3];
        dg_place(&placement, (const double[]){own[swaps], own[!swaps], own[2]}, at);
        for (int j = 0; j < dg_basis_size(type, degree); j++)
            if (lattice[j][0] == at[0] && lattice[j][1] == at[1] && lattice[j][2] == at[2])
                out->points[i] = j;
    }
}

static int64_t count_vtk_cells(const writer *w)
{
    int64_t count = 0;
    for (int i = 0; i < w->mesh->cell_count; i++)
        count += part_count(w->mesh->cells[i].type, w->samples->degree);
    return count;
}

static void write_cells(writer *w)
{
    const dg_cell *cells = w->mesh->cells, *end = cells + w->mesh->cell_count;
    vtk_cells kinds[DG_CELL_TYPES][2] = {{{0}}};
    int64_t length = 0, offset = 0;
    for (const dg_cell *cell = cells; cell < end; cell++) {
        vtk_cells *own = &kinds[cell->type][cell->mirrored];
        if (!own->count)
            describe_cells(cell->type, w->samples->degree, cell->mirrored, own);
        length += (int64_t)own->count * own->size;
    }
    begin_array(w, "Int64", "connectivity", 1, (uint64_t)length * sizeof(int64_t));
    for (const dg_cell *cell = cells; cell < end; cell++) {
        const vtk_cells *own = &kinds[cell->type][cell->mirrored];
        for (int k = 0; k < own->count * own->size; k++)
            put(w, &(int64_t){w->samples->offsets[cell - cells] + own->points[k]}, sizeof(int64_t));
    }
    end_array(w);
    begin_array(w, "Int64", "offsets", 1, (uint64_t)count_vtk_cells(w) * sizeof(int64_t));
    for (const dg_cell *cell = cells; cell < end; cell++)
        for (int k = 0; k < kinds[cell->type][cell->mirrored].count; k++) {
            offset += kinds[cell->type][cell->mirrored].size;
            put(w, &offset, sizeof offset);
        }
    end_array(w);
    begin_array(w, "UInt8", "types", 1, (uint64_t)count_vtk_cells(w));
    for (const dg_cell *cell = cells; cell < end; cell++)
        for (int k = 0; k < kinds[cell->type][cell->mirrored].count; k++)
            put(w, &kinds[cell->type][cell->mirrored].vtk_type, 1);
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
    dg_file_format(&w->file, "<Piece NumberOfPoints=\"%lld\" NumberOfCells=\"%lld\">\n<Points>\n",
                   (long long)w->points, (long long)count_vtk_cells(w));
    write_quantity(w, &w->samples->x);
    dg_file_text(&w->file, "</Points>\n<Cells>\n");
    write_cells(w);
    dg_file_text(&w->file, "</Cells>\n<PointData>\n");
    for (int i = 0; i < w->samples->quantities.count; i++)
        write_quantity(w, &w->samples->quantities.items[i]);
    dg_file_text(&w->file, "</PointData>\n<CellData>\n");
    for (dg_cell_label label = 0; label < DG_CELL_LABELS; label++) {
        begin_array(w, "Int32", dg_label_names[label], 1, (uint64_t)count_vtk_cells(w) * sizeof(int32_t));
        for (int i = 0; i < mesh->cell_count; i++)
            for (int k = 0; k < part_count(mesh->cells[i].type, w->samples->degree); k++)
                put(w, &(int32_t){dg_label_of(w->space, i, label)}, sizeof(int32_t));
        end_array(w);
    }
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
    dg_file_text(&file, "</PPointData>\n<PCellData>\n");
    for (dg_cell_label label = 0; label < DG_CELL_LABELS; label++)
        dg_file_format(&file, "<PDataArray type=\"Int32\" Name=\"%s\"/>\n", dg_label_names[label]);
    dg_file_text(&file, "</PCellData>\n");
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
    const int count = (int)dg_total(ranks, has_cells, error);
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

void dg_remove_vtu(const char *path, dg_error *error)
{
    dg_arena memory = {0};
    remove_pieces(path, 0, &memory, error);
    const char *const endings[] = {"_pieces", ".pvtu", ".vtu"};
    for (int i = 0; i < DG_COUNT(endings); i++)
        (void)remove(with_ending(&memory, path, endings[i], error));
    dg_arena_free(&memory);
}

dg_status dg_write_vtu(const char *path, const dg_solution *solution, dg_problem *problem, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(path && solution, error))
        return error->status;
    const dg_mesh *mesh = solution->space->mesh;
    dg_samples samples =
        dg_sample(solution, problem, dg_larger(solution->space->degree, mesh->degree), error);
    writer w = {.mesh = mesh,
                .space = solution->space,
                .samples = &samples,
                .points = samples.offsets ? samples.offsets[mesh->cell_count] : 0};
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
