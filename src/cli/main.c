/* The command line: reads it, runs a command, and turns its error into an exit status. */
#include "cli/cli.h"

#include <ctype.h>
#include <omp.h>
#include <string.h>

static const char usage[] =
    "usage: dgfem COMMAND [FILE] [OPTION...]\n"
    "\n"
    "  run CASE        solve, and write the results\n"
    "  converge CASE   give errors and their orders on ever finer meshes\n"
    "  check CASE      validate, and test the Jacobian against finite differences\n"
    "  mesh FILE       describe a mesh file, or the mesh of a case\n"
    "  bench CASE      time one residual, one Jacobian, and any explicit stage\n"
    "  new [FILE]      write a starter case\n"
    "  list            describe the operators, fluxes, schemes, conditions and elements\n"
    "  schema          print the XML schema of case files\n"
    "\n"
    "  --set KEY=VALUE   override a let, or element.attribute; an operator goes by its type\n"
    "  --output DIR      where files go; the working folder by default\n"
    "  --threads N       by default, as OMP_NUM_THREADS says, or all cores\n"
    "  --compile WHEN    never, always, or by default auto: compile the fluxes once that pays\n"
    "  --resume          for run: go on from the checkpoint in the output folder\n"
    "  --degrees A,B     for converge: the degrees; the case's by default\n"
    "  --levels N        for converge: the number of meshes; 3 by default\n"
    "  --json            print one JSON object\n"
    "  -ksp_type cg ...  after the case file: options for PETSc, in the build with MPI\n"
    "  --help, --version\n"
    "\n"
    "The exit status is 0 when done, 1 when the solve or the check failed, and 2 for bad input.\n";

typedef enum option { SET, OUTPUT, THREADS, COMPILE, DEGREES, LEVELS, RESUME, JSON, OPTIONS } option;
static const char *const option_names[OPTIONS] = {"--set",     "--output", "--threads", "--compile",
                                                  "--degrees", "--levels", "--resume",  "--json"};

enum { ON_CASE = 1 << SET | 1 << THREADS | 1 << COMPILE | 1 << OUTPUT };

static const struct command {
    const char *name;
    const char *operand; /* what it must be; empty if it is optional, and NULL if there is none */
    void (*run)(const invocation *call, dg_error *error);
    unsigned options; /* beside --json */
    bool is_shared;   /* among the ranks; else the first runs it alone */
} commands[] = {
    {"run", "a case file", command_run, ON_CASE | 1 << RESUME, true},
    {"converge", "a case file", command_converge, ON_CASE | 1 << DEGREES | 1 << LEVELS, true},
    {"check", "a case file", command_check, ON_CASE, true},
    {"mesh", "a mesh file", command_mesh, ON_CASE, false},
    {"bench", "a case file", command_bench, ON_CASE, true},
    {"new", "", command_new, 0, false},
    {"list", NULL, command_list, 0, false},
    {"schema", NULL, command_schema, 0, false},
};

static const struct command *find_command(const char *name, dg_error *error)
{
    dg_suggestion suggestion = {.unknown = name};
    for (int i = 0; i < DG_COUNT(commands); i++) {
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
        dg_suggestion_offer(&suggestion, commands[i].name);
    }
    dg_fail(error, DG_BAD_INPUT, "unknown command '%s'%s", name, dg_suggestion_text(&suggestion));
    return NULL;
}

static option find_option(const struct command *command, dg_word word, dg_error *error)
{
    char typed[64];
    dg_format(typed, sizeof typed, "%.*s", word.length, word.start);
    dg_suggestion suggestion = {.unknown = typed};
    for (option i = SET; i < OPTIONS; i++) {
        if (i != JSON && !(command->options >> i & 1))
            continue;
        if (dg_word_is(word, option_names[i]))
            return i;
        dg_suggestion_offer(&suggestion, option_names[i]);
    }
    dg_fail(error, DG_BAD_INPUT, "%s has no option '%s'%s", command->name, typed,
            dg_suggestion_text(&suggestion));
    return JSON;
}

static int whole_number(option which, dg_word word, int least, int greatest, dg_error *error)
{
    char *end = NULL;
    const long value = strtol(word.start, &end, 10);
    if (!word.length || end != word.start + word.length || value < least || value > greatest)
        dg_fail(error, DG_BAD_INPUT, "%s: '%.*s' is not a whole number from %d to %d", option_names[which],
                word.length, word.start, least, greatest);
    return error->status ? least : (int)value;
}

static dg_compiling compiling_named(const char *word, dg_error *error)
{
    static const char *const names[] = {
        [DG_COMPILE_NEVER] = "never", [DG_COMPILE_AUTO] = "auto", [DG_COMPILE_ALWAYS] = "always"};
    dg_suggestion suggestion = {.unknown = word};
    for (int i = 0; i < DG_COUNT(names); i++) {
        if (strcmp(names[i], word) == 0)
            return (dg_compiling)i;
        dg_suggestion_offer(&suggestion, names[i]);
    }
    dg_fail(error, DG_BAD_INPUT, "--compile: unknown word '%s'%s", word, dg_suggestion_text(&suggestion));
    return DG_COMPILE_NEVER;
}

static void apply_option(option which, const char *value, invocation *call, const char **settings,
                         dg_error *error)
{
    const dg_word whole = {value, (int)strlen(value)};
    if (!value[0])
        dg_fail(error, DG_BAD_INPUT, "%s needs a value", option_names[which]);
    else if (which == SET)
        settings[call->options.setting_count++] = value;
    else if (which == OUTPUT)
        call->folder = value;
    else if (which == THREADS)
        omp_set_num_threads(whole_number(which, whole, 1, 1024, error));
    else if (which == COMPILE)
        call->options.compiling = compiling_named(value, error);
    else if (which == LEVELS)
        call->levels = whole_number(which, whole, 1, 30, error);
    for (dg_word word;
         which == DEGREES && call->degree_count < DG_COUNT(call->degrees) && dg_next_item(&value, &word);)
        call->degrees[call->degree_count++] = whole_number(which, word, 0, DG_MAX_DEGREE, error);
}

/* PETSc's options have one dash and an underscore, and may have a value. Returns the last word taken. */
static char **read_petsc_option(char **arguments, char *setting, size_t size)
{
    dg_append(setting, size, "%s%s", setting[0] ? " " : "solver.petsc=", *arguments);
    const char *next = arguments[1];
    if (next && (next[0] != '-' || isdigit((unsigned char)next[1]) || next[1] == '.'))
        dg_append(setting, size, strchr(next, ' ') ? " \"%s\"" : " %s", *++arguments);
    return arguments;
}

static void read_arguments(const struct command *command, char **arguments, invocation *call,
                           const char **settings, dg_error *error)
{
    static char petsc_setting[8192];
    for (; *arguments && !error->status; arguments++) {
        const char *argument = *arguments;
        if (argument[0] != '-') {
            if (call->operand || !command->operand)
                dg_fail(error, DG_BAD_INPUT, "%s does not expect '%s'", command->name, argument);
            call->operand = argument;
            continue;
        }
        if (call->operand && command->options && argument[1] != '-' && strchr(argument, '_')) {
            if (!petsc_setting[0])
                settings[call->options.setting_count++] = petsc_setting;
            arguments = read_petsc_option(arguments, petsc_setting, sizeof petsc_setting);
            continue;
        }
        const size_t length = strcspn(argument, "=");
        const option which = find_option(command, (dg_word){argument, (int)length}, error);
        call->resumes |= which == RESUME;
        if (which >= RESUME && argument[length])
            dg_fail(error, DG_BAD_INPUT, "%.*s takes no value", (int)length, argument);
        if (which < RESUME)
            apply_option(which,
                         argument[length] ? argument + length + 1
                         : arguments[1]   ? *++arguments
                                          : "",
                         call, settings, error);
    }
    if (command->operand && command->operand[0] && !call->operand)
        dg_fail(error, DG_BAD_INPUT, "%s needs %s", command->name, command->operand);
}

static bool is_given(char **arguments, const char *flag)
{
    while (*arguments && strcmp(*arguments, flag) != 0)
        arguments++;
    return *arguments;
}

static void dispatch(int argc, char **argv, dg_communicator *ranks, dg_file *out, dg_error *error)
{
    dg_json object = {.file = out};
    const char **settings = dg_allocate(argc, sizeof *settings, error);
    const bool as_json = is_given(argv, "--json");
    invocation call = {.options = {.settings = settings, .compiling = DG_COMPILE_AUTO},
                       .levels = 3,
                       .json = as_json ? &object : NULL,
                       .text = as_json ? NULL : out};
    const struct command *command = find_command(argv[1], error);
    if (command)
        read_arguments(command, argv + 2, &call, settings, error);
    if (as_json)
        dg_json_open(&object, NULL, "{");
    call.options.communicator = command && command->is_shared ? ranks : NULL;
    if (!DG_AGREE(ranks, error) && (command->is_shared || dg_rank(ranks) == 0))
        command->run(&call, error);
    DG_AGREE(ranks, error);
    if (as_json && error->status)
        dg_json_text(&object, "error", error->message);
    if (as_json)
        dg_json_close(&object, "}\n");
    free(settings);
}

/* The plain build knows nothing of ranks, so under mpirun each copy would write the same files. */
static void warn_of_copies(const dg_communicator *ranks)
{
    const char *of_open_mpi = getenv("OMPI_COMM_WORLD_RANK"), *of_mpich = getenv("PMI_RANK");
    const char *rank = of_open_mpi ? of_open_mpi : of_mpich;
    if (!ranks && rank && strcmp(rank, "1") == 0)
        (void)fputs(
            "dgfem: note: this is the build without MPI, so each process works alone; see 'make MPI=1'\n",
            stderr);
}

int main(int argc, char **argv)
{
    set_up_process(argv);
    dg_error error = {0}, output_error = {0};
    dg_communicator *ranks = dg_world(&error);
    const bool leads = dg_rank(ranks) == 0;
    warn_of_copies(ranks);
    if (!leads) { /* A file takes nothing after a failure. */
        mute_progress();
        output_error.status = DG_INTERRUPTED;
    }
    if (argc < 2) {
        (void)fputs(leads ? usage : "", stderr);
        return 2;
    }
    dg_file out = dg_file_of_stream(stdout, "standard output", &output_error);
    if (is_given(argv, "--help") || is_given(argv, "-h") || strcmp(argv[1], "help") == 0)
        dg_file_text(&out, usage);
    else if (is_given(argv, "--version"))
        dg_file_text(&out, "dgfem " DG_VERSION "\n");
    else
        dispatch(argc, argv, ranks, &out, &error);
    dg_file_end(&out);
    if (leads && !error.status)
        error = output_error;
    if (leads && error.status)
        (void)fprintf(stderr, "dgfem: %s\n", error.message);
    return !error.status ? 0 : error.status == DG_BAD_INPUT ? 2 : 1;
}
