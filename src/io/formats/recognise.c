/* Knows a format by a line of the file. One that is not read is also known by the ending of its name, since
 * several share the containers HDF5 and XML. */
#include "io/draft/scanner.h"
#include "io/formats/formats.h"

#include <string.h>

typedef enum remedy { BY_MESHIO, BY_GMSH, BY_MESHING, BY_FILLING, BY_UNPACKING } remedy;

typedef struct foreign_format {
    const char *name;
    remedy remedy;
    const char *meshio_name; /* for --input-format */
    const char *endings;     /* with commas between */
    const char *openings[4]; /* of one of the first lines */
} foreign_format;

static const foreign_format foreign_formats[] = {
    {"a legacy VTK file", BY_MESHIO, "vtk", "vtk", {"# vtk DataFile"}},
    {"a VTU file", BY_MESHIO, "vtu", "vtu", {"<VTKFile"}},
    {"an XDMF file", BY_MESHIO, "xdmf", "xdmf, xmf", {"<Xdmf", "<!DOCTYPE Xdmf"}},
    {"a DOLFIN XML file", BY_MESHIO, "dolfin-xml", "", {"<dolfin"}},
    {"an Exodus file", BY_MESHIO, "exodus", "e, exo, ex2, g, gen", {"CDF\1", "CDF\2", "CDF\5"}},
    {"a Fluent mesh", BY_MESHIO, "ansys", "cas", {"(0 \"", "(1 \"", "(2 2)", "(2 3)"}},
    {"a Tecplot file", BY_MESHIO, "tecplot", "tec", {"VARIABLES"}},
    {"a Netgen mesh", BY_MESHIO, "netgen", "vol", {"mesh3d"}},
    {"a TetGen mesh", BY_MESHIO, "tetgen", "ele, node", {NULL}},
    {"a UGRID file", BY_MESHIO, "ugrid", "ugrid", {NULL}},
    {"a binary Medit mesh", BY_MESHIO, "medit", "meshb", {NULL}},
    {"a surface in OBJ", BY_MESHIO, "obj", "obj", {NULL}},
    {"a surface in OFF", BY_MESHIO, "off", "off", {NULL}},
    {"a surface in PLY", BY_MESHIO, "ply", "ply", {"format ascii 1.0", "format binary_"}},
    {"a CGNS file",
     BY_GMSH,
     NULL,
     "cgns",
     {"\xC0\xA8\xA3\xA9"
      "ADF Database",
      "@(#)ADF Database"}},
    {"a MED file", BY_MESHIO, "med", "med, rmed, mmed", {NULL}},
    {"a Nastran file", BY_GMSH, NULL, "bdf, nas", {"BEGIN BULK", "GRID ", "GRID,", "GRID*"}},
    {"an I-DEAS universal file", BY_GMSH, NULL, "unv", {NULL}},
    {"a Medit mesh", BY_GMSH, NULL, "mesh", {"MeshVersionFormatted"}},
    {"a Plot3D grid", BY_GMSH, NULL, "p3d", {NULL}},
    {"a mesh in Gmsh's MSH 1", BY_GMSH, NULL, "msh1", {"$NOD", "$NOE"}},
    {"a Gmsh script", BY_MESHING, NULL, "geo, geo_unrolled", {"SetFactory(", "Point("}},
    {"a STEP model", BY_MESHING, NULL, "step, stp", {"ISO-10303-21"}},
    {"an IGES model", BY_MESHING, NULL, "iges, igs", {NULL}},
    {"an OpenCASCADE model", BY_MESHING, NULL, "brep", {"DBRep_DrawableShape", "CASCADE Topology"}},
    {"a surface in STL", BY_FILLING, NULL, "stl", {"facet normal"}},
    {"compressed by gzip", BY_UNPACKING, NULL, "gz", {"\x1F\x8B\x08"}},
};

static const foreign_format *foreign_by_line(dg_word line)
{
    for (int i = 0; i < DG_COUNT(foreign_formats); i++)
        for (int j = 0; j < DG_COUNT(foreign_formats[i].openings); j++) {
            const char *opening = foreign_formats[i].openings[j];
            if (opening && strncmp(line.start, opening, strlen(opening)) == 0)
                return &foreign_formats[i];
        }
    return NULL;
}

/* The dot before the ending, or else the end of the path. */
static const char *ending_of(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot : path + strlen(path);
}

static const foreign_format *foreign_by_ending(const char *path)
{
    const char *dot = ending_of(path);
    for (int i = 0; *dot && i < DG_COUNT(foreign_formats); i++) {
        const char *list = foreign_formats[i].endings;
        for (dg_word ending; dg_next_item(&list, &ending);)
            if (ending.length && dg_word_is_keyword(ending, dot + 1))
                return &foreign_formats[i];
    }
    return NULL;
}

static void refuse(const char *path, const foreign_format *format, dg_error *error)
{
    const int stem = (int)(ending_of(path) - path);
    char advice[sizeof error->message], output[sizeof error->message];
    dg_format(output, sizeof output, "%.*s%s.msh", stem, path,
              dg_same_keyword(path + stem, ".msh") ? "_new" : "");
    switch (format->remedy) {
    case BY_MESHIO:
        dg_format(advice, sizeof advice, "Convert it with: meshio convert -i %s -o gmsh22 '%s' '%s'",
                  format->meshio_name, path, output);
        break;
    case BY_GMSH:
        dg_format(advice, sizeof advice, "Convert it with: gmsh '%s' -save -format msh41 -o '%s'", path,
                  output);
        break;
    case BY_MESHING:
        dg_format(advice, sizeof advice, "Mesh it, with -2 if it is flat: gmsh -3 '%s' -o '%s'", path,
                  output);
        break;
    case BY_FILLING:
        dg_format(advice, sizeof advice,
                  "Mesh its inside with: echo 'Surface Loop(1) = Surface{:}; Volume(1) = {1};' > "
                  "'%.*s_fill.geo' && "
                  "gmsh -3 '%s' '%.*s_fill.geo' -o '%s'",
                  stem, path, path, stem, path, output);
        break;
    case BY_UNPACKING:
        dg_format(advice, sizeof advice, "Unpack it with: gzip -dk '%s'", path);
        break;
    }
    dg_fail(error, DG_BAD_INPUT, "%s: this is %s, and only Gmsh, SU2 and Abaqus meshes are read. %s", path,
            format->name, advice);
}

static dg_mesh_format format_of_line(dg_word line)
{
    static const char *const abaqus_keywords[] = {"*HEADING", "*NODE", "*PART", "*ELEMENT", "*INCLUDE"};
    const dg_word keyword = dg_split_word(&line, ",=");
    if (dg_word_is(keyword, "$Nodes") || dg_word_is(keyword, "$Elements"))
        return DG_FORMAT_GMSH;
    if (dg_word_is_keyword(keyword, "NDIME") || dg_word_is_keyword(keyword, "NELEM"))
        return DG_FORMAT_SU2;
    for (int i = 0; i < DG_COUNT(abaqus_keywords); i++)
        if (dg_word_is_keyword(keyword, abaqus_keywords[i]))
            return DG_FORMAT_ABAQUS;
    return DG_FORMAT_OTHER;
}

/* The next line, up to any zero byte, which a word must not hold. */
static dg_word next_line(dg_scanner *s)
{
    const dg_word line = dg_scan_line(s);
    return (dg_word){line.start, (int)strnlen(line.start, (size_t)line.length)};
}

dg_mesh_format dg_recognise_mesh(const char *path, dg_bytes bytes, dg_error *error)
{
    /* Any text may come before an MSH file's first section. */
    for (dg_scanner s = dg_scanner_of(path, bytes, error); s.cursor < s.end;)
        if (dg_word_is(next_line(&s), "$MeshFormat"))
            return DG_FORMAT_GMSH;

    const foreign_format *foreign = NULL;
    for (dg_scanner s = dg_scanner_of(path, bytes, error); !foreign && s.cursor < s.end;) {
        const dg_word line = next_line(&s);
        if (dg_word_starts_with(line, "*KEYWORD")) {
            dg_fail(error, DG_BAD_INPUT, "%s: this is an LS-DYNA file. Export the mesh in Abaqus's format",
                    path);
            return DG_FORMAT_OTHER;
        }
        if (format_of_line(line))
            return format_of_line(line);
        foreign = foreign_by_line(line);
    }
    foreign = foreign ? foreign : foreign_by_ending(path);
    if (!bytes.size)
        dg_fail(error, DG_BAD_INPUT, "%s: the file is empty", path);
    else if (foreign)
        refuse(path, foreign, error);
    else
        dg_fail(error, DG_BAD_INPUT,
                "%s: not a Gmsh mesh, nor one of SU2 or Abaqus: it has no $MeshFormat, NDIME= or *NODE. If "
                "meshio "
                "knows its format, convert it with: meshio convert -o gmsh22 '%s' converted.msh",
                path, path);
    return DG_FORMAT_OTHER;
}
