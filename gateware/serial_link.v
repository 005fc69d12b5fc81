// Turns the serial frames of docs/board-protocol.md into reads and writes on the bus.
// A frame is held until its CRC has passed; a bad one does nothing and gets no answer.
`default_nettype none

module serial_link #(
    parameter ADDRESS_BITS = 13
) (
    input  wire                    clk,
    input  wire                    reset,
    input  wire                    received,
    input  wire [             7:0] received_byte,
    output wire                    send,
    output wire [             7:0] send_byte,
    input  wire                    can_send,
    // In words. An access happens in a clock with `granted`, and read data follows in the next.
    output reg  [ADDRESS_BITS-1:0] address,
    output wire                    write,
    output wire [            31:0] write_data,
    input  wire [            31:0] read_data,
    input  wire                    granted
);
  localparam [7:0] END = 8'hC0, ESC = 8'hDB, ESC_END = 8'hDC, ESC_ESC = 8'hDD;
  localparam [7:0] READ = 8'h01, WRITE = 8'h02, ANSWER = 8'h80;
  // The CRC of any frame followed by its own CRC.
  localparam [31:0] RESIDUE = 32'h2144DF1C;
  localparam [3:0] LISTEN = 0, FETCH = 1, STORE = 2, OPEN = 3, BYTE = 4, ESCAPED = 5, NEXT = 6,
      LOAD = 7, CLOSE = 8;

  reg [ 3:0] state;
  reg [31:0] head, word;
  // The bytes of the frame so far; the top bit stays set once there are too many.
  reg [ 9:0] length;
  reg [ 6:0] index;
  reg escaped, whole_word, in_range, is_last_word;

  wire [7:0] operation = head[15:8];
  wire [6:0] count = head[22:16];
  wire       is_write = operation == WRITE;

  // Bytes in either direction go through the CRC a bit at a time, well within a byte's time.
  reg  [7:0] crc_byte, crc_busy;
  wire [31:0] crc;
  wire ends = state == LISTEN && received && received_byte == END;

  crc32 frame_crc (
      .clk(clk), .clear(ends || state == CLOSE || reset), .shift(crc_busy[0]), .data(crc_byte[0]), .crc(crc)
  );

  // Word n of a frame's data is kept at n; the two words before it wrap to the top.
  ram #(.ADDRESS_BITS(7)) buffer (
      .write_clk(clk), .write(whole_word), .write_address(length[8:2] - 7'd3), .write_data(word),
      .read_clk(clk), .read_address(index), .read_data(write_data)
  );

  wire [7:0] plain = !escaped ? received_byte : received_byte == ESC_END ? END : ESC;
  wire is_valid = crc == RESIDUE && in_range && head[31:16] <= 64 &&
      (is_write ? length == {1'b0, count + 7'd3, 2'b00} : operation == READ && length == 12);
  wire is_special = word[7:0] == END || word[7:0] == ESC;

  assign write = state == STORE;
  assign send = state == OPEN || state == BYTE || state == ESCAPED || state == CLOSE;
  assign send_byte = state == BYTE ? (is_special ? ESC : word[7:0])
      : state == ESCAPED ? (word[7:0] == END ? ESC_END : ESC_ESC) : END;

  always @(posedge clk) begin
    {crc_byte, crc_busy} <= {crc_byte >> 1, crc_busy >> 1};
    whole_word <= 0;
    if (whole_word && length == 4) head <= word;
    if (whole_word && length == 8) begin
      address  <= word[ADDRESS_BITS+1:2];
      in_range <= word[31:ADDRESS_BITS+2] == 0 && word[1:0] == 0;
    end

    case (state)
      LISTEN:
      if (ends) begin
        {length, escaped, index} <= 0;
        if (is_valid) state <= is_write ? FETCH : OPEN;
      end else if (received && received_byte == ESC) escaped <= 1;
      else if (received && !length[9]) begin
        {crc_byte, crc_busy} <= {plain, 8'hFF};
        word <= {plain, word[31:8]};
        whole_word <= length[1:0] == 3;
        length <= length + 1;
        escaped <= 0;
      end

      FETCH: state <= index == count ? OPEN : STORE;
      STORE:
      if (granted) begin
        address <= address + 1;
        index <= index + 1;
        state <= FETCH;
      end

      OPEN:
      if (can_send) begin
        word <= head | {16'b0, ANSWER, 8'b0};
        is_last_word <= 0;
        state <= BYTE;
      end
      BYTE, ESCAPED:
      if (can_send && state == BYTE && is_special) state <= ESCAPED;
      else if (can_send) begin
        {crc_byte, crc_busy} <= {word[7:0], 8'hFF};
        word <= word >> 8;
        length[1:0] <= length[1:0] + 1;
        state <= length[1:0] != 3 ? BYTE : is_last_word ? CLOSE : NEXT;
      end
      NEXT:
      if (index != count) begin
        if (granted) state <= LOAD;
      end else if (crc_busy == 0) begin
        word <= crc;
        is_last_word <= 1;
        state <= BYTE;
      end
      LOAD: begin
        word <= read_data;
        address <= address + 1;
        index <= index + 1;
        state <= BYTE;
      end
      default: if (can_send) state <= LISTEN;
    endcase

    if (reset) {state, length, escaped} <= 0;
  end
endmodule
