/* The format is in docs/checkpoints.md. Each `exchange` function both writes and reads its part. */
#include "io/checkpoint.h"

#include "core/space/space.h"

#include <math.h>
#include <string.h>
#include <zlib.h>

static const char magic[8] = {'D', 'G', 'F', 'E', 'M', 'C', 'K', 'P'};
enum { VERSION = 2, HEADER = sizeof magic + 4, TRAILER = 4 };

/* Writes to the file if there is one, and else reads. After a failure every read gives zeros. */
typedef struct stream {
    dg_file *file;
    unsigned long checksum;
    const char *cursor, *end;
    dg_error *error;
    int version;
} stream;

static void damaged(stream *s, const char *what)
{
    dg_fail(s->error, DG_BAD_INPUT, "the checkpoint is damaged: %s", what);
}

static void swap_unless_little_endian(char *bytes, size_t count, size_t size)
{
    for (size_t i = 0; __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ && i < count * size; i++)
        if (i % size < size / 2) {
            char *mirror = &bytes[i - i % size + size - 1 - i % size];
            const char kept = *mirror;
            *mirror = bytes[i];
            bytes[i] = kept;
        }
}

static void numbers(stream *s, void *items, dg_index count, size_t size)
{
    const size_t bytes = (size_t)count * size;
    if (s->error->status || !count)
        return;
    if (s->file) {
        swap_unless_little_endian(items, (size_t)count, size);
        s->checksum = crc32_z(s->checksum, items, bytes);
        dg_file_write(s->file, items, bytes);
    } else if (bytes <= (size_t)(s->end - s->cursor)) {
        memcpy(items, s->cursor, bytes);
        s->cursor += bytes;
    } else {
        damaged(s, "it ends too early");
    }
    swap_unless_little_endian(items, (size_t)count, size);
}

/* Returns the value that is written or read. */
static int integer(stream *s, int value, int least, int greatest, const char *what)
{
    int32_t stored = value;
    numbers(s, &stored, 1, sizeof stored);
    if (!s->error->status && (stored < least || stored > greatest))
        dg_fail(s->error, DG_BAD_INPUT, "the checkpoint is damaged: %s is %d", what, stored);
    return s->error->status ? least : stored;
}

/* The length of a list. Its items take at least `bytes` each, so no false count makes memory be allocated. */
static int length(stream *s, int value, int least, size_t bytes, const char *what)
{
    const size_t room = s->file ? INT32_MAX : (size_t)(s->end - s->cursor) / bytes;
    return integer(s, value, least, room < INT32_MAX ? (int)room : INT32_MAX, what);
}

/* On reading, the text is put in `memory`. */
static const char *text(stream *s, const char *value, dg_arena *memory)
{
    const int size = length(s, value ? (int)strlen(value) : 0, 0, 1, "the length of a name");
    char *bytes = s->file ? (char *)value : dg_arena_allocate(memory, size + 1, 1, s->error);
    numbers(s, bytes, size, 1);
    return bytes ? bytes : "";
}

/* Whether each corner of a face lies on the cell's surface, and its centre too. */
static bool lies_on_surface(const dg_placement *placement)
{
    const dg_reference *face = &dg_references[placement->from];
    double point[3], normal[3];
    bool fits = face->dim + 1 == dg_references[placement->into].dim;
    for (int i = 0; fits && i <= face->corner_count; i++) {
        dg_reference_centre(placement->from, point);
        for (int k = 0; i < face->corner_count && k < 3; k++)
            point[k] = face->corners[i][k];
        dg_place(placement, point, point);
        fits = isfinite(point[0] + point[1] + point[2]) &&
               fabs(dg_reference_excess(placement->into, point)) < 1e-14;
    }
    /* On a product of intervals, an axis of the face runs along one axis. */
    for (int axis = 0; axis < 3; axis++) {
        const double *a = placement->axes[axis];
        const int used = (a[0] != 0) + (a[1] != 0) + (a[2] != 0);
        fits &= axis < face->dim ? used == 1 || dg_references[placement->into].simplex_dim > 1 : used == 0;
    }
    dg_placement_normal(placement, normal);
    return fits && fabs(normal[0]) + fabs(normal[1]) + fabs(normal[2]) > 0;
}

static void exchange_cells(stream *s, dg_mesh *mesh)
{
    dg_index size = 0;
    for (int i = 0; !s->error->status && i < mesh->cell_count; i++) {
        dg_cell cell = mesh->cells[i];
        cell.type = (dg_cell_type)integer(s, (int)cell.type, DG_LINE, DG_PYRAMID, "a cell's type");
        cell.tag = integer(s, cell.tag, INT32_MIN, INT32_MAX, "a tag");
        cell.level = integer(s, cell.level, 0, 64, "a cell's level");
        if (dg_references[cell.type].dim != mesh->dim)
            damaged(s, "a cell has the wrong dimension");
        size += (dg_index)mesh->dim * dg_basis_size(cell.type, mesh->degree);
        if (!s->file)
            mesh->cells[i] = cell;
    }
    if (!s->file && size > (s->end - s->cursor) / 8)
        damaged(s, "it ends too early");
    if (!s->file && !s->error->status)
        dg_mesh_allocate_geometry(mesh, s->error);
    numbers(s, mesh->geometry, size, sizeof(double));
}

static void exchange_placements(stream *s, dg_mesh *mesh)
{
    const int count =
        length(s, mesh->placements.members.count, 1, sizeof(dg_placement), "the number of placements");
    for (int i = 0; !s->error->status && i < count; i++) {
        dg_placement placement = s->file ? *dg_mesh_placement(mesh, i) : (dg_placement){.from = DG_POINT};
        placement.from =
            (dg_cell_type)integer(s, (int)placement.from, DG_POINT, DG_QUADRILATERAL, "a face's type");
        placement.into = (dg_cell_type)integer(s, (int)placement.into, DG_LINE, DG_PYRAMID, "a cell's type");
        numbers(s, placement.origin, 3, sizeof(double));
        numbers(s, placement.axes, 9, sizeof(double));
        if (!s->file && (!lies_on_surface(&placement) || dg_references[placement.into].dim != mesh->dim ||
                         dg_mesh_add_placement(mesh, placement, s->error) != i))
            damaged(s, "a face does not lie on its cell");
    }
}

static void exchange_faces(stream *s, dg_mesh *mesh)
{
    const int count = length(s, mesh->faces.count, 1, 24, "the number of faces");
    for (int i = 0; !s->error->status && i < count; i++) {
        dg_mesh_face face = s->file ? mesh->faces.items[i] : (dg_mesh_face){.tag = 0};
        for (int side = 0; side < 2; side++) {
            face.cells[side] = integer(s, face.cells[side], -side, mesh->cell_count - 1, "a face's cell");
            const bool absent = face.cells[side] < 0;
            face.placements[side] =
                integer(s, face.placements[side], -absent, absent ? -1 : mesh->placements.members.count - 1,
                        "a face's placement");
            const dg_placement *own =
                absent || s->error->status ? NULL : dg_mesh_placement(mesh, face.placements[side]);
            if (own && (own->into != mesh->cells[face.cells[side]].type ||
                        own->from != dg_mesh_placement(mesh, face.placements[0])->from))
                damaged(s, "a face does not suit its cell");
        }
        face.tag = integer(s, face.tag, INT32_MIN, INT32_MAX, "a tag");
        face.periodic = integer(s, face.periodic, 0, 1, "a flag");
        if (!s->file)
            DG_PUSH(mesh->faces, face, s->error);
    }
}

static void exchange_names(stream *s, dg_mesh *mesh)
{
    const int count = length(s, mesh->names.count, 0, 12, "the number of names");
    for (int i = 0; !s->error->status && i < count; i++) {
        dg_tag_name name = s->file ? mesh->names.items[i] : (dg_tag_name){.tag = 0};
        name.tag = integer(s, name.tag, INT32_MIN, INT32_MAX, "a tag");
        name.of_faces = integer(s, name.of_faces, 0, 1, "a flag");
        name.name = text(s, name.name, &mesh->texts);
        if (!s->file)
            DG_PUSH(mesh->names, name, s->error);
    }
}

/* Writes the mesh, or with NULL reads one. Either way the caller destroys the result. */
static dg_mesh *exchange_mesh(stream *s, const dg_mesh *given)
{
    const int dim = integer(s, given ? given->dim : 0, 1, 3, "the dimension");
    const int degree = integer(s, given ? given->degree : 0, 1, DG_MAX_DEGREE, "the degree of the geometry");
    const int cells = length(s, given ? given->cell_count : 0, 1, 12, "the number of cells");
    dg_mesh *mesh = given ? dg_mesh_retain(given) : dg_mesh_allocate(dim, degree, cells, NULL, s->error);
    if (!mesh)
        return NULL;
    exchange_cells(s, mesh);
    exchange_placements(s, mesh);
    exchange_faces(s, mesh);
    exchange_names(s, mesh);
    const int radial = s->version < 2 ? -1
                                      : integer(s, mesh->is_revolved ? mesh->radial : -1, -1,
                                                dim < 3 ? dim - 1 : -1, "the radial coordinate");
    if (!given) {
        mesh->is_revolved = radial >= 0;
        mesh->radial = dg_larger(radial, 0);
    }
    return given ? mesh : dg_mesh_finish(mesh, NULL, s->error);
}

static void exchange_field(stream *s, dg_field *field, bool *has_variables, dg_arena *memory)
{
    field->name = text(s, field->name, memory);
    field->size = integer(s, field->size, 1, DG_MAX_COMPONENTS, "a field's size");
    field->degree = integer(s, field->degree, 0, DG_MAX_DEGREE, "a field's degree");
    *has_variables = integer(s, field->variables.physical != NULL, 0, 1, "a flag");
    if (*has_variables)
        numbers(s, &field->variables.constant, 1, sizeof(double));
    const char *region = s->version < 2 ? "" : text(s, field->region, memory);
    field->region = region[0] ? region : NULL;
}

static void write_degrees(stream *s, const dg_space *space)
{
    integer(s, space->has_own_degrees, 0, 1, "a flag");
    for (int cell = 0; space->has_own_degrees && cell < space->mesh->cell_count; cell++)
        for (int field = 0; field < space->field_count; field++)
            integer(s, dg_space_degree(space, cell, field), DG_ABSENT, DG_MAX_DEGREE, "a cell's degree");
}

/* NULL if each cell has those of the fields. The caller frees the result. */
static int *read_degrees(stream *s, const dg_mesh *mesh, int field_count)
{
    if (s->version < 2 || !integer(s, 0, 0, 1, "a flag"))
        return NULL;
    const dg_index count = (dg_index)mesh->cell_count * field_count;
    if (count > (s->end - s->cursor) / 4)
        damaged(s, "it ends too early");
    int *degrees = dg_allocate(count, sizeof *degrees, s->error);
    for (dg_index i = 0; degrees && i < count; i++)
        degrees[i] = integer(s, 0, DG_ABSENT, DG_MAX_DEGREE, "a cell's degree");
    return degrees;
}

dg_status dg_write_whole_checkpoint(const char *path, const dg_solution *solution, dg_error *error)
{
    const dg_space *space = solution->space;
    dg_file file = dg_file_begin(path, error);
    stream s = {&file, .error = error, VERSION};
    numbers(&s, (char *)magic, sizeof magic, 1);
    integer(&s, VERSION, VERSION, VERSION, "the version");
    numbers(&s, &(double){solution->time}, 1, sizeof(double));
    dg_mesh_destroy(exchange_mesh(&s, space->mesh));
    length(&s, space->field_count, 1, 1, "the number of fields");
    for (int i = 0; i < space->field_count; i++) {
        dg_field field = space->fields[i];
        exchange_field(&s, &field, &(bool){false}, NULL);
    }
    write_degrees(&s, space);
    integer(&s, solution->momenta != NULL, 0, 1, "a flag");
    numbers(&s, solution->values, dg_space_size(space), sizeof(double));
    numbers(&s, solution->momenta, solution->momenta ? dg_space_size(space) : 0, sizeof(double));
    numbers(&s, &(uint32_t){(uint32_t)s.checksum}, 1, TRAILER);
    return dg_file_end(&file);
}

static void check_envelope(stream *s, dg_bytes bytes)
{
    if (bytes.size < sizeof magic || memcmp(bytes.data, magic, sizeof magic) != 0) {
        dg_fail(s->error, DG_BAD_INPUT, "this is not a dgfem checkpoint");
        return;
    }
    s->cursor += sizeof magic;
    const int version = s->version = integer(s, 0, 1, INT32_MAX, "the version");
    if (version > VERSION)
        dg_fail(s->error, DG_BAD_INPUT,
                "the checkpoint has format version %d, and this dgfem reads up to %d: use a newer one",
                version, VERSION);
    if (bytes.size < HEADER + TRAILER) {
        damaged(s, "it ends too early");
        return;
    }
    uint32_t stored = 0;
    numbers(&(stream){.cursor = s->end - TRAILER, s->end, s->error, VERSION}, &stored, 1, TRAILER);
    s->end -= TRAILER;
    if (stored != crc32_z(0, (const unsigned char *)bytes.data, bytes.size - TRAILER))
        damaged(s, "its checksum is wrong, so it was cut short or changed");
}

/* The space of the stored values. A change of variables is code, so it must come from the wanted fields. */
static dg_space *read_space(stream *s, const dg_mesh *mesh, int wanted_count, const dg_field *wanted)
{
    const int count = integer(s, 0, 1, DG_MAX_COMPONENTS, "the number of fields");
    dg_arena memory = {0};
    dg_field *fields = dg_arena_allocate(&memory, count, sizeof *fields, s->error);
    if (wanted && wanted_count != count)
        dg_fail(s->error, DG_BAD_INPUT, "the checkpoint has %d fields, not %d", count, wanted_count);
    for (int i = 0; !s->error->status && i < count; i++) {
        bool has_variables = false;
        exchange_field(s, &fields[i], &has_variables, &memory);
        if (has_variables != (wanted && wanted[i].variables.physical))
            dg_fail(s->error, DG_BAD_INPUT, "%s was stored %s a change of variables, and must be read so",
                    fields[i].name, has_variables ? "with" : "without");
        if (!has_variables || s->error->status)
            continue;
        if (fields[i].variables.constant != wanted[i].variables.constant)
            dg_fail(s->error, DG_BAD_INPUT,
                    "%s was stored in variables whose constant (for a gas, gamma) is %g, not %g",
                    fields[i].name, fields[i].variables.constant, wanted[i].variables.constant);
        fields[i].variables = wanted[i].variables;
    }
    int *degrees = read_degrees(s, mesh, count);
    dg_space *space = dg_space_build(mesh, count, fields, degrees, s->error);
    free(degrees);
    dg_arena_free(&memory);
    return space;
}

static dg_solution *read_values(stream *s, const dg_space *space)
{
    const bool has_momenta = s->version > 1 && integer(s, 0, 0, 1, "a flag");
    if (space && dg_space_size(space) * 8 * (1 + has_momenta) != s->end - s->cursor)
        damaged(s, "the number of values does not suit the space");
    dg_solution *solution = dg_solution_create(space, s->error);
    if (!solution)
        return NULL;
    numbers(s, solution->values, dg_space_size(space), sizeof(double));
    solution->momenta = has_momenta ? dg_allocate(dg_space_size(space), sizeof(double), s->error) : NULL;
    numbers(s, solution->momenta, has_momenta ? dg_space_size(space) : 0, sizeof(double));
    return solution;
}

dg_solution *dg_parse_checkpoint(dg_bytes bytes, int field_count, const dg_field *fields, dg_error *error)
{
    if (error->status)
        return NULL;
    stream s = {.cursor = bytes.data, bytes.data + bytes.size, error, VERSION};
    check_envelope(&s, bytes);
    double time = 0;
    numbers(&s, &time, 1, sizeof time);
    dg_mesh *mesh = exchange_mesh(&s, NULL);
    dg_space *stored_space = read_space(&s, mesh, field_count, fields);
    dg_solution *stored = read_values(&s, stored_space);
    if (stored)
        stored->time = time;
    dg_space *space = fields ? dg_space_create(mesh, field_count, fields, error) : NULL;
    dg_solution *solution = fields ? dg_solution_create(space, error) : stored;
    dg_solution_transfer(solution, stored, error);
    if (solution != stored)
        dg_solution_destroy(stored);
    dg_space_destroy(space);
    dg_space_destroy(stored_space);
    dg_mesh_destroy(mesh);
    if (!error->status)
        return solution;
    dg_solution_destroy(solution);
    return NULL;
}
