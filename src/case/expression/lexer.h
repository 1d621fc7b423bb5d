#ifndef DG_CASE_EXPRESSION_LEXER_H
#define DG_CASE_EXPRESSION_LEXER_H

#include "case/expression/expression.h"

typedef enum dg_token_kind { DG_TOKEN_END, DG_TOKEN_NUMBER, DG_TOKEN_NAME, DG_TOKEN_SIGN } dg_token_kind;

typedef struct dg_token {
    dg_token_kind kind;
    dg_word word;
    const char *sign; /* of an operator or a bracket, in ASCII; and, or and not are signs too */
    double number;
} dg_token;

/* The token at or after `text`. On failure it is an end, at the place of the fault. */
dg_token dg_next_token(const char *text, dg_error *error);

#endif
