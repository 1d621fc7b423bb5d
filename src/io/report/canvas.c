#include "io/report/canvas.h"

#include <math.h>
#include <string.h>
#include <zlib.h>

/* Lightness rises steadily, so the scale survives grey print and colour blindness. */
static const unsigned char palette[][3] = {{40, 20, 95},   {45, 80, 150},  {35, 135, 155},
                                           {60, 180, 125}, {165, 212, 80}, {252, 235, 90}};

dg_canvas dg_canvas_create(int width, int height, dg_error *error)
{
    const dg_canvas canvas = {width, height,
                              dg_allocate((dg_index)width * height, sizeof *canvas.pixels, error)};
    for (int i = 0; canvas.pixels && i < width * height; i++)
        canvas.pixels[i] = (struct dg_pixel){{255, 255, 255}, -INFINITY};
    return canvas;
}

static void paint(struct dg_pixel *pixel, double value, double light)
{
    const double place = fmin(fmax(value, 0), 1) * (DG_COUNT(palette) - 1);
    const int stop = dg_smaller((int)place, DG_COUNT(palette) - 2);
    for (int k = 0; k < 3; k++)
        pixel->colour[k] =
            (unsigned char)(light * (isnan(value)
                                         ? 232 + 5 * k
                                         : palette[stop][k] +
                                               (place - stop) * (palette[stop + 1][k] - palette[stop][k])));
}

static double twice_area(const dg_vertex *a, const dg_vertex *b, double x, double y)
{
    return (b->x - a->x) * (y - a->y) - (b->y - a->y) * (x - a->x);
}

static int clamped(double value, int size)
{
    return (int)fmin(fmax(value, 0), size);
}

void dg_draw_triangle(dg_canvas *canvas, const dg_vertex corners[3], double light)
{
    const dg_vertex *a = corners, *b = a + 1, *c = a + 2;
    const double whole = twice_area(a, b, c->x, c->y);
    const int left = clamped(fmin(a->x, fmin(b->x, c->x)), canvas->width),
              right = clamped(fmax(a->x, fmax(b->x, c->x)) + 1, canvas->width);
    const int top = clamped(fmin(a->y, fmin(b->y, c->y)), canvas->height),
              bottom = clamped(fmax(a->y, fmax(b->y, c->y)) + 1, canvas->height);
    for (int y = top; y < bottom; y++)
        for (int x = left; x < right; x++) {
            const double u = twice_area(b, c, x + 0.5, y + 0.5) / whole,
                         v = twice_area(c, a, x + 0.5, y + 0.5) / whole, w = 1 - u - v;
            const double depth = u * a->depth + v * b->depth + w * c->depth;
            struct dg_pixel *pixel = &canvas->pixels[y * canvas->width + x];
            if (!(u > -1e-9 && v > -1e-9 && w > -1e-9 && depth >= (double)pixel->depth))
                continue;
            pixel->depth = (float)depth;
            paint(pixel, u * a->value + v * b->value + w * c->value, light);
        }
}

/* Sutherland and Hodgman's method: each border in turn keeps the corners inside it, and adds the crossings.
 */
int dg_clip_triangle(const dg_vertex corners[3], double width, double height, dg_vertex part[DG_MAX_CLIPPED])
{
    const double touching = 1e-6; /* pixels */
    int count = 3;
    memcpy(part, corners, 3 * sizeof *part);
    for (int border = 0; border < 4; border++) {
        dg_vertex old[DG_MAX_CLIPPED];
        double inside[DG_MAX_CLIPPED], deepest = 0;
        const int old_count = count;
        for (int i = 0; i < old_count; i++) {
            old[i] = part[i];
            inside[i] = (const double[]){old[i].x, old[i].y, width - old[i].x, height - old[i].y}[border];
            deepest = fmax(deepest, inside[i]);
        }
        count = 0;
        for (int i = 0; deepest > touching && i < old_count; i++) {
            const int j = (i + 1) % old_count;
            const dg_vertex a = old[i], b = old[j];
            const double s = inside[i] / (inside[i] - inside[j]);
            if (inside[i] >= 0)
                part[count++] = a;
            if (inside[i] * inside[j] < 0)
                part[count++] = (dg_vertex){a.x + s * (b.x - a.x), a.y + s * (b.y - a.y), 0,
                                            a.value + s * (b.value - a.value)};
        }
    }
    return count;
}

void dg_draw_line(dg_canvas *canvas, dg_vertex from, dg_vertex to, double slack)
{
    if (fmax(from.x, to.x) < 0 || fmax(from.y, to.y) < 0 || fmin(from.x, to.x) > canvas->width ||
        fmin(from.y, to.y) > canvas->height)
        return;
    const int steps = 1 + clamped(fmax(fabs(to.x - from.x), fabs(to.y - from.y)), 100000);
    for (int i = 0; i <= steps; i++) {
        const double s = (double)i / steps, x = from.x + s * (to.x - from.x),
                     y = from.y + s * (to.y - from.y);
        if (!(x >= 0 && y >= 0 && x < canvas->width && y < canvas->height))
            continue;
        struct dg_pixel *pixel = &canvas->pixels[(int)y * canvas->width + (int)x];
        if (from.depth + s * (to.depth - from.depth) + slack >= (double)pixel->depth)
            memcpy(pixel->colour, (const unsigned char[]){50, 62, 84}, 3);
    }
}

static void put_number(unsigned char bytes[4], unsigned long value)
{
    for (int i = 0; i < 4; i++)
        bytes[i] = (unsigned char)(value >> (24 - 8 * i));
}

static void write_chunk(dg_file *file, dg_base64 *encoder, const char type[4], const unsigned char *data,
                        size_t size)
{
    unsigned char length[4], checksum[4];
    put_number(length, size);
    put_number(checksum, crc32_z(crc32_z(0, (const unsigned char *)type, 4), data, size));
    dg_file_base64(file, encoder, length, 4);
    dg_file_base64(file, encoder, type, 4);
    dg_file_base64(file, encoder, data, size);
    dg_file_base64(file, encoder, checksum, 4);
}

/* Each row is stored as differences from the pixel to the left, PNG's filter 1, which suits smooth fields. */
static void write_png(dg_file *file, const dg_canvas *canvas)
{
    const size_t size = (size_t)canvas->height * (1 + 3 * (size_t)canvas->width);
    unsigned long packed_size = compressBound(size);
    unsigned char *rows = dg_allocate((dg_index)(size + packed_size), 1, file->error), *next = rows;
    if (!rows)
        return;
    for (const struct dg_pixel *pixel = canvas->pixels; next < rows + size;) {
        *next++ = 1;
        for (int x = 0; x < canvas->width; x++, pixel++)
            for (int k = 0; k < 3; k++)
                *next++ = (unsigned char)(pixel->colour[k] - (x ? pixel[-1].colour[k] : 0));
    }
    if (compress2(next, &packed_size, rows, size, 3) != Z_OK)
        dg_fail(file->error, DG_OUT_OF_MEMORY, "out of memory while packing a picture");
    unsigned char header[13] = {[8] = 8, [9] = 2}; /* 8 bits of red, green and blue */
    put_number(header, (unsigned long)canvas->width);
    put_number(header + 4, (unsigned long)canvas->height);
    dg_base64 encoder = {.count = 0};
    dg_file_base64(file, &encoder, "\x89PNG\r\n\x1A\n", 8);
    write_chunk(file, &encoder, "IHDR", header, sizeof header);
    write_chunk(file, &encoder, "IDAT", next, packed_size);
    write_chunk(file, &encoder, "IEND", header, 0);
    dg_file_base64_end(file, &encoder);
    free(rows);
}

void dg_write_canvas(dg_file *file, const dg_canvas *canvas, const char *description)
{
    dg_file_text(file, "<img alt=\"");
    dg_file_markup(file, description);
    dg_file_text(file, "\" src=\"data:image/png;base64,");
    write_png(file, canvas);
    dg_file_text(file, "\">\n");
}

void dg_write_colour_bar(dg_file *file, double low, double high)
{
    dg_file_format(file, "<div class=\"bar\">%.4g<i style=\"background:linear-gradient(90deg", low);
    for (int i = 0; i < DG_COUNT(palette); i++)
        dg_file_format(file, ",rgb(%d,%d,%d)", palette[i][0], palette[i][1], palette[i][2]);
    dg_file_format(file, ")\"></i>%.4g</div>", high);
}
