#include "cli/cli.h"

#include <unistd.h>

static const char starter[] =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<!-- 'dgfem list' describes every element and attribute. -->\n"
    "<case name=\"A warm plume\">\n"
    "  <!-- Named expressions. The command line can set any of them. -->\n"
    "  <let name=\"wind\" value=\"[2, 1]\"/>\n"
    "  <let name=\"heater\" value=\"100 * exp(-80 * ((x - 0.3)^2 + (y - 0.3)^2))\"/>\n"
    "\n"
    "  <!-- A box, or file=\"part.msh\" for a Gmsh mesh. -->\n"
    "  <mesh cell=\"triangle\" lower=\"[0, 0]\" upper=\"[1, 1]\" cells=\"16\"/>\n"
    "  <field name=\"u\" degree=\"2\"/>\n"
    "\n"
    "  <!-- div(hyperbolic flux) - div(elliptic flux) = source -->\n"
    "  <operator type=\"hyperbolic\" flux=\"wind * u\"/>\n"
    "  <operator type=\"elliptic\" flux=\"(1 + u^2) / 20 * grad(u)\"/>\n"
    "  <source value=\"heater\"/>\n"
    "\n"
    "  <!-- A condition without 'on' or 'where' takes the rest of the boundary. -->\n"
    "  <boundary on=\"xmin, ymin\" type=\"dirichlet\" value=\"0\"/>\n"
    "  <boundary type=\"neumann\" value=\"0\"/>\n"
    "\n"
    "  <functional name=\"heat\" value=\"u\"/>\n"
    "  <probe name=\"downwind\" at=\"[0.8, 0.55]\" value=\"u\"/>\n"
    "\n"
    "  <!-- Try <adapt goal=\"heat\" levels=\"4\"/> or <time end=\"0.5\" method=\"imex\"/>. -->\n"
    "</case>\n";

void command_new(const invocation *call, dg_error *error)
{
    const char *path = call->operand ? call->operand : "case.xml";
    if (access(path, F_OK) == 0)
        dg_fail(error, DG_BAD_INPUT, "%s exists already: give another name", path);
    dg_file file = dg_file_begin(path, error);
    dg_file_text(&file, starter);
    if (dg_file_end(&file))
        return;
    if (call->json)
        dg_json_text(call->json, "file", path);
    else
        dg_file_format(call->text, "Wrote %.400s. Solve it with: dgfem run %.400s\n", path, path);
}
