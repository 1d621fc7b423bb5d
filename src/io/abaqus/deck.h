/* An input file, or deck, as it is read: syntax.c splits its lines, keywords.c goes through the keywords,
 * connectivity.c and sets.c read their data, faces.c finds the free faces, and groups.c turns the sets into
 * groups.
 *
 * Each instance of a part is a scope, with labels and names of its own. Scope 0 is the rest of the file. */
#ifndef DG_IO_ABAQUS_DECK_H
#define DG_IO_ABAQUS_DECK_H

#include "io/abaqus/abaqus.h"

enum { DG_INP_MAX_PARAMETERS = 16, DG_INP_NAME_SIZE = 256, DG_INP_LABEL_BITS = 31 };

/* A line that starts with one star. */
typedef struct dg_inp_keyword {
    const char *place;
    char name[40]; /* in capitals, without the star and blanks */
    int count;
    struct {
        dg_word name, value;
    } parameters[DG_INP_MAX_PARAMETERS];
} dg_inp_keyword;

/* Steps past any data and the next keyword, or returns false. */
bool dg_inp_next_keyword(dg_scanner *s, dg_inp_keyword *keyword);

/* Steps past the next line if it has data, or returns false. */
bool dg_inp_next_data(dg_scanner *s, dg_word *line);

/* Takes the next field from a line, without its quotes. */
dg_word dg_inp_next_field(dg_word *line);

/* The value of a parameter. Its start is NULL if the keyword lacks it, which the second refuses. */
dg_word dg_inp_parameter(const dg_inp_keyword *keyword, const char *name);
dg_word dg_inp_required(dg_scanner *s, const dg_inp_keyword *keyword, const char *name);

/* Unlike toupper, it ignores the locale. */
static inline char dg_inp_capital(char c)
{
    return (char)(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
}

/* A scope and a label together are a key. A node's key is its tag in the draft. */
static inline int64_t dg_inp_key(int scope, int64_t label)
{
    return (int64_t)scope << DG_INP_LABEL_BITS | label;
}

static inline long long dg_inp_label(int64_t key)
{
    return key & INT32_MAX;
}

typedef struct dg_inp_element {
    int type;     /* 0 for one that is no part of a mesh, such as a spring */
    int position; /* in its block of the draft */
    const char *place;
} dg_inp_element;

/* What of an element is meant. The numbers from 1 are its faces S1, S2, ... */
enum { DG_INP_WHOLE = 0, DG_INP_FREE_FACES = -1, DG_INP_ITS_NODES = -2, DG_INP_NODE = -3 };

/* The keys from first to last in steps. Without GENERATE it has one key and the step 0. */
typedef struct dg_inp_range {
    int64_t first, last, step;
    int part; /* DG_INP_NODE if they are keys of nodes */
    const char *place;
} dg_inp_range;

typedef enum dg_inp_kind {
    DG_INP_ELSET,
    DG_INP_SURFACE,
    DG_INP_NSET,
    DG_INP_INSTANCE,
    DG_INP_PART
} dg_inp_kind;

/* Anything with a name. */
typedef struct dg_inp_item {
    dg_inp_kind kind;
    int scope; /* that it is in */
    dg_word name;
    bool is_internal;             /* a set that Abaqus/CAE made for its own use */
    DG_LIST(dg_inp_range) ranges; /* of a set or a surface */
    const char *body;             /* of a part */
} dg_inp_item;

/* x -> rotation (x + translation - centre) + centre */
typedef struct dg_inp_position {
    bool rotates;
    double translation[3], centre[3], rotation[3][3];
} dg_inp_position;

/* A face of a cell, by its number in dg_references. */
typedef struct dg_inp_face {
    int element, face;
} dg_inp_face;

typedef struct dg_inp_deck {
    dg_scanner *s;
    dg_draft *draft;
    int scope;                /* being read: 0, or one more than the instance's position in `items` */
    dg_inp_position position; /* of that instance */
    dg_set element_keys;
    DG_LIST(dg_inp_element) elements; /* by member of `element_keys` */
    dg_set names;
    DG_LIST(dg_inp_item) items;      /* by member of `names` */
    dg_set copies;                   /* of ranges from one set to another, so that none is made twice */
    DG_LIST(dg_inp_face) free_faces; /* that only one cell has */
} dg_inp_deck;

/* The item's position, or -1. Names ignore the case of letters. The second adds an item that is new. */
int dg_inp_find(const dg_inp_deck *deck, dg_inp_kind kind, int scope, dg_word name);
int dg_inp_define(dg_inp_deck *deck, dg_inp_kind kind, dg_word name);

/* The set that a parameter of *NODE or *ELEMENT names, or -1; and adds a key to it, if there is one. */
int dg_inp_optional_set(dg_inp_deck *deck, const dg_inp_keyword *keyword, dg_inp_kind kind);
void dg_inp_add_member(dg_inp_deck *deck, int set, int64_t key, const char *place);

/* The key of a label in the present scope, or of INSTANCE.LABEL. */
int64_t dg_inp_read_key(dg_inp_deck *deck, dg_word field);

/* Each reads the data lines of its keyword. */
typedef void dg_inp_reader(dg_inp_deck *deck, const dg_inp_keyword *keyword);
void dg_inp_read_nodes(dg_inp_deck *deck, const dg_inp_keyword *keyword);
void dg_inp_read_elements(dg_inp_deck *deck, const dg_inp_keyword *keyword);
void dg_inp_read_set(dg_inp_deck *deck, const dg_inp_keyword *keyword);
void dg_inp_read_surface(dg_inp_deck *deck, const dg_inp_keyword *keyword);

/* The keys of an element's nodes, until the draft gets another element. */
const int64_t *dg_inp_nodes_of(const dg_inp_deck *deck, const dg_inp_element *element);

static inline const dg_reference *dg_inp_shape_of(const dg_inp_element *element)
{
    return &dg_references[dg_element_type_of(element->type).cell];
}

/* The rest are for when all is read. The first does nothing if it has found them already. */
void dg_inp_find_free_faces(dg_inp_deck *deck);
void dg_inp_check_nodes(dg_inp_deck *deck);
void dg_inp_check_holes(dg_inp_deck *deck);
void dg_inp_make_groups(dg_inp_deck *deck);

#endif
