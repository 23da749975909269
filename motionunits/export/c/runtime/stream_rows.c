/* The rows in lines of text, some of which may be cut short, run together or garbled. */
#include <ctype.h>

#include "stream.h"

enum { LONGEST_LINE = 1 << 20, MOST_CELLS = 1 << 14, LONGEST_KEY = 1024, LONGEST_PREAMBLE = 1000 };
enum { PATIENCE_S = 5, LEAST_PATIENCE = 50 }; /* seconds and rows, after which input that is all wrong is refused */
enum { FIRST_STEPS = 50 };                    /* of the time column, from which its rate is found */

unsigned long long line_number;

static char line[LONGEST_LINE], *cells[MOST_CELLS], separator;
static int cell_count;

typedef struct {
    int width, time; /* the width is 0 until it is known, and the time is -1 if there is none */
    int column[MU_CHANNELS];
    double factor[MU_CHANNELS];
} places;

static places table;
static int refused_width;                 /* of the widest line of names that was no header */
static int lacking[MOST_CELLS + 1];       /* for each such width, the channel that it lacked, counted from 1 */
static unsigned long long rows, sound;    /* how many there were, and how many of them were not garbled */
static char first_fault[LONGEST_MESSAGE];

/* Lines and cells. */

/* False at the end of the input. A zero byte becomes an invalid one, so that it cannot end the text. */
static bool read_line(void)
{
    static int byte;
    int length = 0;
    for (bool is_ended = false; length < LONGEST_LINE - 1 && !is_ended;) {
        const int before = byte;
        if ((byte = getchar()) == EOF)
            break;
        if (byte == '\n' && before == '\r') /* that line has ended already */
            continue;
        line[length++] = (char)(byte ? byte : 0xff);
        is_ended = byte == '\n' || byte == '\r';
    }
    line[length] = 0;
    line_number += length > 0;
    return length > 0;
}

static bool begins_with(const char *text, const char *start)
{
    return !strncmp(text, start, strlen(start));
}

/* Whether the text begins like #N/A or #DIV/0!. */
static bool is_sheet_error(const char *text)
{
    const size_t end = *text == '#' ? 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    return begins_with(text, "#N/A") || (end > 1 && (text[end] == '!' || text[end] == '?'));
}

static char *trim_end(char *text, const char *marks)
{
    for (size_t length = strlen(text); length && strchr(marks, text[length - 1]);)
        text[--length] = 0;
    return text;
}

static char *trim(char *text, const char *marks)
{
    return trim_end(text + strspn(text, marks), marks);
}

/* False for a blank line or a comment. In the table, a row of empty cells is a lost sample. */
static bool split_line(void)
{
    const bool has_cells = table.width && (strchr(line, '"') || (separator != ' ' && strchr(line, separator)));
    char *text = trim(line + (begins_with(line, "\357\273\277") ? 3 : 0), " \r\n\f\v");
    int every = 1; /* cell, with the empty ones at the ends, which are missing values if that makes a whole row */
    for (const char *at = text; separator != ' ' && *at; at++)
        every += *at == separator;
    text = every == table.width && separator != ' ' ? text : trim(text, " \t");
    if (!text[strspn(text, ",;\t \"")]) {
        for (cell_count = 0; cell_count < table.width; cell_count++)
            cells[cell_count] = text + strlen(text);
        return has_cells;
    }
    if ((*text == '#' && !is_sheet_error(text)) || begins_with(text, "//") ||
        begins_with(text + (*text == '"'), "sep="))
        return false;
    if (!table.width)
        separator = strchr(text, '\t') ? '\t' : strchr(text, ';') ? ';' : strchr(text, ',') ? ',' : ' ';
    const char marks[] = {separator, separator == ' ' ? '\t' : '\0', '\0'};
    trim_end(text, marks);
    for (cell_count = 0; text && cell_count < MOST_CELLS;) {
        char *cell = text;
        if ((text = strpbrk(text, marks)) != NULL) {
            *text++ = 0;
            text += separator == ' ' ? strspn(text, marks) : 0;
        }
        cells[cell_count++] = trim(cell, " \t\"");
    }
    for (; every >= table.width && cell_count < table.width; cell_count++)
        cells[cell_count] = cells[0] + strlen(cells[0]);
    return true;
}

/* NAN unless the cell is a decimal number, with a point or a comma. */
static double number_in(const char *cell)
{
    char text[LONGEST_KEY], *end;
    const size_t length = strlen(cell);
    if (!length || length >= sizeof text || cell[strspn(cell, "0123456789+-.,eE")])
        return (double)NAN;
    memcpy(text, cell, length + 1);
    if ((end = strchr(text, ',')) != NULL)
        *end = '.';
    const double value = strtod(text, &end);
    return *end ? (double)NAN : value;
}

/* The first `length` bytes of a text in lower case and without `marks`, with micro as u and squared as 2. */
static const char *fold(const char *text, size_t length, const char *marks, char key[LONGEST_KEY])
{
    size_t size = 0;
    for (size_t i = 0; i < length && text[i] && size < LONGEST_KEY - 1; i++) {
        const bool is_micro = begins_with(text + i, "\302\265") || begins_with(text + i, "\316\274");
        if (is_micro || begins_with(text + i, "\302\262")) {
            key[size++] = is_micro ? 'u' : '2';
            i++;
        } else if (!strchr(marks, text[i])) {
            key[size++] = (char)tolower((unsigned char)text[i]);
        }
    }
    key[size] = 0;
    return key;
}

static bool is_among(const char *key, const char *const *words)
{
    while (*words && strcmp(key, *words))
        words++;
    return *words != NULL;
}

static int count_values(void)
{
    static const char *const MISSING[] = {"", "nan", "inf", "na", "n/a", "null", "none", "ovf", NULL};
    char key[LONGEST_KEY];
    int count = 0;
    for (int i = 0; i < cell_count; i++)
        count += !isnan(number_in(cells[i])) || is_sheet_error(cells[i]) ||
                 is_among(fold(cells[i], LONGEST_KEY, "+-", key), MISSING);
    return count;
}

/* Columns. */

/* The length of a name without its unit in brackets. */
static size_t stem_length(const char *name)
{
    const size_t length = strlen(name), stem = strcspn(name, "([");
    return stem && stem < length && strchr(")]", name[length - 1]) ? stem : length;
}

/* The column of this name or, failing that, the only one that differs in case, spaces, underscores and unit. */
static int column_of(int channel)
{
    char wanted[LONGEST_KEY], key[LONGEST_KEY];
    int found = -1, count = 0;
    fold(channel_stems[channel], LONGEST_KEY, " _", wanted);
    for (int i = 0; i < cell_count; i++) {
        if (!strcmp(cells[i], mu_channel_names[channel]))
            return i;
        if (!strcmp(wanted, fold(cells[i], stem_length(cells[i]), " _", key)) ||
            !strcmp(wanted, fold(cells[i], LONGEST_KEY, " _", key))) {
            found = i;
            count++;
        }
    }
    for (int other = 0; count == 1 && other < MU_CHANNELS; other++)
        count += !strcmp(cells[found], mu_channel_names[other]);
    return count == 1 ? found : -1;
}

static double factor_of(int channel, const char *name)
{
    char key[LONGEST_KEY];
    fold(name + stem_length(name), LONGEST_KEY, " ^*()[]", key);
    for (const conversion *unit = conversions; unit->spelling; unit++)
        if (unit->channel == channel && !strcmp(unit->spelling, key))
            return unit->factor;
    return 1;
}

static bool is_time_name(const char *name)
{
    static const char *const NAMES[] = {"t",      "ts",   "tms",     "time",    "times",  "timems",
                                        "timeus", "timens", "elapsed", "seconds", "millis", NULL};
    char key[LONGEST_KEY];
    fold(name, stem_length(name), " _", key);
    return is_among(key, NAMES) || strstr(key, "timestamp");
}

/* Columns without names are the model's channels, or all those of the training signals. */
static bool take_unnamed(void)
{
    if (cell_count != MU_CHANNELS && cell_count != trained_columns)
        return false;
    table.width = cell_count;
    table.time = -1;
    for (int channel = 0; channel < MU_CHANNELS; channel++) {
        table.column[channel] = cell_count == MU_CHANNELS ? channel : trained_column[channel];
        table.factor[channel] = 1;
    }
    return true;
}

static bool are_default_names(void)
{
    char name[32];
    for (int i = 0; i < cell_count; i++) {
        snprintf(name, sizeof name, "ch%d", i);
        if (strcmp(name, cells[i]))
            return false;
    }
    return true;
}

/* Take the cells as a header. Returns 0, or the channel that they lack, counted from 1. */
static int take_header(void)
{
    places found = {cell_count, -1, {0}, {0}};
    if (are_default_names() && take_unnamed())
        return 0;
    for (int channel = 0; channel < MU_CHANNELS; channel++) {
        if ((found.column[channel] = column_of(channel)) < 0)
            return channel + 1;
        if ((found.factor[channel] = factor_of(channel, cells[found.column[channel]])) <= 0)
            return channel + 1;
    }
    for (int i = cell_count - 1; i >= 0; i--)
        found.time = is_time_name(cells[i]) ? i : found.time;
    table = found;
    return 0;
}

static void refuse_header(int width)
{
    char cause[LONGEST_MESSAGE], remedy[LONGEST_MESSAGE] = "The columns must be named";
    const int channel = lacking[width] - 1;
    snprintf(cause, sizeof cause, "the header has no channel '%s'%s%s", mu_channel_names[channel],
             *mu_channel_units[channel] ? " in a unit like " : "", mu_channel_units[channel]);
    for (int i = 0; i < MU_CHANNELS; i++) {
        const size_t used = strlen(remedy);
        snprintf(remedy + used, sizeof remedy - used, " %s%c", mu_channel_names[i], i + 1 < MU_CHANNELS ? ',' : '.');
    }
    refuse(cause, remedy);
}

/* The time column is checked, but not followed. */

static int by_size(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The ticks in a second if a step is near the model's in s, ms, us or ns, and otherwise 0. */
static double ticks_of(double step)
{
    for (double ticks = 1; ticks < 2e9; ticks *= 1000)
        if (fabs(step * MU_RATE_HZ / ticks - 1) <= 0.1)
            return ticks;
    return 0;
}

static void check_time(double time)
{
    static double steps[FIRST_STEPS], first, previous, ticks;
    static unsigned long long first_row, previous_row;
    static int count = -1;
    static bool has_warned;
    if (!isfinite(time) || has_warned)
        return;
    if (count < 0) {
        first = time;
        first_row = rows;
        count = 0;
    } else if (count < FIRST_STEPS) {
        steps[count++] = (time - previous) / (double)(rows - previous_row);
    } else if (ticks <= 0) { /* the median step is right when rows are lost, and the mean when they come in bursts */
        qsort(steps, FIRST_STEPS, sizeof *steps, by_size);
        ticks = fmax(ticks_of(steps[FIRST_STEPS / 2]), ticks_of((time - first) / (double)(rows - first_row)));
        if (ticks <= 0 && steps[FIRST_STEPS / 10] > 0.3 * steps[FIRST_STEPS / 2])
            refuse("the time column is over 10 % off the model's " MU_RATE_TEXT " Hz",
                   "Send samples at the model's rate; a stream is not resampled.");
        has_warned = ticks <= 0;
        if (has_warned)
            fprintf(stderr, "warning: standard input: the time column is too uneven to show its rate.\n");
    } else if (fabs((time - first) / ticks - (double)(rows - first_row) / MU_RATE_HZ) > 0.5) {
        fprintf(stderr, "warning: standard input, line %llu: the time column and the count of rows are over 0.5 s "
                        "apart. The times of decisions count the rows.\n", line_number);
        has_warned = true;
    }
    previous = time;
    previous_row = rows;
}

/* Rows. */

static void note_garbled(const char *cause)
{
    const double patience = fmax(LEAST_PATIENCE, round(PATIENCE_S * MU_RATE_HZ));
    if (!*first_fault)
        snprintf(first_fault, sizeof first_fault, "%s", cause);
    if (rows == (unsigned long long)patience && (double)sound < patience / 10)
        refuse(cause, "Nine in ten of the first rows are of no use. Send a number for every channel in every row.");
    write_fault(GARBLED, cause, 0, 0);
}

static void parse_row(row *next)
{
    char cause[LONGEST_MESSAGE] = "";
    rows++;
    next->copies = 1;
    if (cell_count != table.width) {
        snprintf(cause, sizeof cause, "%d cells, where a row has %d", cell_count,
                 table.width ? table.width : MU_CHANNELS);
        next->copies = table.width ? lround(fmax(1, (double)cell_count / table.width + 0.01)) : 0;
    }
    for (int channel = 0; channel < MU_CHANNELS; channel++) {
        const char *cell = cell_count == table.width ? cells[table.column[channel]] : "";
        const double value = number_in(cell) * table.factor[channel];
        next->values[channel] = fabs(value) < 1e38 ? value : (double)NAN;
        if (!*cause && isnan(next->values[channel]))
            snprintf(cause, sizeof cause, "the value of '%s' is not a number", mu_channel_names[channel]);
    }
    if (*cause) {
        note_garbled(cause);
        return;
    }
    sound++;
    if (table.time >= 0)
        check_time(number_in(cells[table.time]));
}

/* False for a line of a preamble, or the header. */
static bool is_first_row(void)
{
    const int values = count_values();
    if (2 * values > cell_count) {
        if (lacking[cell_count])
            refuse_header(cell_count);
        take_unnamed();
        return true;
    }
    const int lack = take_header();
    if (lack && (!values || isalpha((unsigned char)*cells[0]))) {
        lacking[cell_count] = lack;
        refused_width = cell_count > refused_width ? cell_count : refused_width;
    }
    if (lack && refused_width && line_number > LONGEST_PREAMBLE)
        refuse_header(refused_width);
    return false;
}

/* Noise holds bytes that UTF-8 never has in that place. */
static bool has_invalid_bytes(void)
{
    for (int i = 0; i < cell_count; i++) {
        for (const unsigned char *at = (const unsigned char *)cells[i]; *at;) {
            const unsigned lead = *at++;
            if (lead >= 0x80 && (lead < 0xc2 || lead > 0xf4))
                return true;
            for (int more = (lead >= 0xc2) + (lead >= 0xe0) + (lead >= 0xf0); more > 0; more--)
                if ((*at++ & 0xc0) != 0x80)
                    return true;
        }
    }
    return false;
}

/* False for a line of text, which may be a new header. */
static bool is_later_row(void)
{
    if (count_values() || has_invalid_bytes())
        return true;
    write_fault(SKIPPED, "this is no row, so it is left out", 0, 0);
    take_header();
    return false;
}

bool read_row(row *next)
{
    while (read_line()) {
        if (split_line() && (table.width ? is_later_row() : is_first_row())) {
            parse_row(next);
            return true;
        }
    }
    if (!table.width && refused_width)
        refuse_header(refused_width);
    return false;
}

void refuse_if_all_wrong(void)
{
    if (rows && !sound)
        refuse(first_fault, "No row was of use. Send a number for every channel, and name the columns in a header.");
}
