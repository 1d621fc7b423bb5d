/* Tokens. Text pasted from a document is read where its meaning is sure, and else refused by name. */
#include "case/expression/lexer.h"

#include <string.h>

/* Longer spellings come first. A space is an empty sign. */
static const struct spelling {
    const char *text, *sign;
} spellings[] = {
    {" ", ""},      {"\t", ""},      {"\n", ""},      {"\r", ""},       {"\u00A0", ""},   {"\u202F", ""},
    {"\u2009", ""}, {"\u200B", ""},  {"<=", "<="},    {">=", ">="},     {"==", "=="},     {"!=", "!="},
    {"**", "^"},    {"+", "+"},      {"-", "-"},      {"*", "*"},       {"/", "/"},       {"^", "^"},
    {"<", "<"},     {">", ">"},      {"(", "("},      {")", ")"},       {"[", "["},       {"]", "]"},
    {",", ","},     {"\u2212", "-"}, {"\u2013", "-"}, {"\u2264", "<="}, {"\u2265", ">="}, {"\u2260", "!="},
};

static const struct refusal {
    const char *text, *advice;
} refusals[] = {
    {"\u201C", "a typographic quote has no place here"},
    {"\u201D", "a typographic quote has no place here"},
    {"\u2018", "a typographic quote has no place here"},
    {"\u2019", "a typographic quote has no place here"},
    {"\u2014", "this is a dash: write - for a minus"},
    {"\u00D7", "write * or cross(a, b) for a product"},
    {"\u00B7", "write * or dot(a, b) for a product"},
    {"\u00B2", "write ^2 for a square"},
    {"\u00B3", "write ^3 for a cube"},
    {"\u00B0", "write * pi / 180 for degrees"},
    {"=", "write == to compare"},
    {"&", "write 'and'"},
    {"|", "write 'or', or abs(a)"},
    {"!", "write 'not'"},
    {";", "write a comma between entries"},
};

static bool starts(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static const struct spelling *spelling_at(const char *text)
{
    for (int i = 0; i < DG_COUNT(spellings); i++)
        if (starts(text, spellings[i].text))
            return &spellings[i];
    return NULL;
}

static const char *refusal_at(const char *text)
{
    for (int i = 0; i < DG_COUNT(refusals); i++)
        if (starts(text, refusals[i].text))
            return refusals[i].advice;
    return NULL;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

int dg_name_length(const char *text)
{
    for (int length = 0;; length += dg_utf8_length(text + length)) {
        const char c = text[length];
        const bool accented =
            dg_utf8_length(text + length) > 1 && !spelling_at(text + length) && !refusal_at(text + length);
        if (!(accented || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
              (length && is_digit(c))))
            return length;
    }
}

/* Digits, a point and an exponent. strtod alone would also take hexadecimal. */
static dg_token number_at(const char *text, dg_error *error)
{
    char plain[512];
    size_t length = strspn(text, "0123456789.");
    dg_format(plain, sizeof plain, "%.*s", (int)length, text);
    if (text[length] == 'e' || text[length] == 'E') {
        const struct spelling *sign = spelling_at(text + length + 1);
        const bool is_signed = sign && (sign->sign[0] == '-' || sign->sign[0] == '+');
        const char *digits = text + length + 1 + (is_signed ? strlen(sign->text) : 0);
        if (is_digit(*digits)) {
            dg_append(plain, sizeof plain, "e%s%.*s", is_signed ? sign->sign : "",
                      (int)strspn(digits, "0123456789"), digits);
            length = (size_t)(digits - text) + strspn(digits, "0123456789");
        }
    }
    const char *end = NULL;
    const double value = dg_parse_double(plain, &end);
    if (*end || length > sizeof plain - 8 || !isfinite(value))
        dg_fail(error, DG_BAD_INPUT, "'%.40s' is not a number that can be stored", plain);
    return (dg_token){error->status ? DG_TOKEN_END : DG_TOKEN_NUMBER, {text, (int)length}, "", value};
}

dg_token dg_next_token(const char *text, dg_error *error)
{
    const struct spelling *spelling = spelling_at(text);
    for (; spelling && !spelling->sign[0]; spelling = spelling_at(text))
        text += strlen(spelling->text);
    if (spelling)
        return (dg_token){DG_TOKEN_SIGN, {text, (int)strlen(spelling->text)}, spelling->sign, 0};
    if (is_digit(text[0]) || (text[0] == '.' && is_digit(text[1])))
        return number_at(text, error);

    const dg_word name = {text, dg_name_length(text)};
    static const char *const words[] = {"and", "or", "not"};
    for (int i = 0; i < DG_COUNT(words); i++)
        if (name.length == (int)strlen(words[i]) && strncasecmp(text, words[i], (size_t)name.length) == 0)
            return (dg_token){DG_TOKEN_SIGN, name, words[i], 0};
    if (!name.length && *text)
        dg_fail(error, DG_BAD_INPUT, "cannot read '%.*s'%s%s", dg_larger(dg_utf8_length(text), 1), text,
                refusal_at(text) ? ": " : "", refusal_at(text) ? refusal_at(text) : "");
    return (dg_token){name.length ? DG_TOKEN_NAME : DG_TOKEN_END, name, "", 0};
}
