// The testcard DAC board, as docs/board-protocol.md defines it. README.md says how to wire it.
`default_nettype none

module board #(
    // A bank has 2^MEMORY_BITS addresses of four words (6 to 18), and a table no larger.
    parameter MEMORY_BITS    = 10,
    parameter TABLE_BITS     = 9,
    // The fastest video clock that the FPGA, the clock source and the DAC allow.
    parameter MAX_CLOCK_HZ   = 148_500_000,
    // Of `bus_clk`; this gives 115200 baud from 12 MHz.
    parameter CLOCKS_PER_BIT = 104
) (
    input  wire                   bus_clk,
    // Synchronous to `bus_clk`, and held for 32 clocks of the slower of the two.
    input  wire                   reset,
    input  wire                   uart_rx,
    output wire                   uart_tx,
    // For a PCIe bridge. The address is in words, and read data follows in the next clock.
    input  wire [MEMORY_BITS+2:0] bus_address,
    input  wire                   bus_read,
    input  wire                   bus_write,
    input  wire [           31:0] bus_write_data,
    output wire [           31:0] bus_read_data,
    // The video clock, the frequency that it should have, and the state of its source.
    input  wire                   clk,
    output wire [           31:0] clock_hz,
    input  wire                   clock_locked,
    input  wire                   genlocked,
    output wire [            7:0] red,
    output wire [            7:0] green,
    output wire [            7:0] blue,
    output wire [            7:0] black_burst,
    output wire                   frame_start
);
  // The bus, which the serial link has whenever the bridge does not.
  wire received, send, can_send, link_write;
  wire [7:0] received_byte, send_byte;
  wire [MEMORY_BITS+2:0] link_address;
  wire [31:0] link_data;
  wire bridged = bus_read || bus_write;
  wire [MEMORY_BITS+2:0] address = bridged ? bus_address : link_address;
  wire [31:0] write_data = bridged ? bus_write_data : link_data;

  uart #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) port (
      .clk(bus_clk), .rx(uart_rx), .tx(uart_tx), .received(received), .received_byte(received_byte),
      .send(send), .send_byte(send_byte), .can_send(can_send)
  );

  serial_link #(.ADDRESS_BITS(MEMORY_BITS + 3)) link (
      .clk(bus_clk), .reset(reset), .received(received), .received_byte(received_byte),
      .send(send), .send_byte(send_byte), .can_send(can_send),
      .address(link_address), .write(link_write), .write_data(link_data), .read_data(bus_read_data),
      .granted(!bridged)
  );

  wire write_memory, write_table, asked, wants_swap, answered, mismatch, feeder_bank;
  wire [MEMORY_BITS:0] memory_words;
  wire [TABLE_BITS:0] table_words;
  wire [31:0] next_crc, crc;
  wire [11:0] next_output;
  reg frame_toggle = 0;

  registers #(.MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS), .MAX_CLOCK_HZ(MAX_CLOCK_HZ)) map (
      .clk(bus_clk), .reset(reset), .address(address), .write(bridged ? bus_write : link_write),
      .write_data(write_data), .read_data(bus_read_data),
      .write_memory(write_memory), .write_table(write_table),
      .asked(asked), .wants_swap(wants_swap), .memory_words(memory_words), .table_words(table_words),
      .next_crc(next_crc), .next_output(next_output), .clock_hz(clock_hz),
      .answered(answered), .crc(crc), .mismatch(mismatch), .bank(feeder_bank),
      .frame_toggle(frame_toggle), .clock_locked(clock_locked), .genlocked(genlocked)
  );

  // The banks. An address presented in one phase gives its data two phases later, so in four
  // clocks each memory serves all its readers in turn.
  reg [3:0] phase = 1;
  reg [MEMORY_BITS:0] memory_at = 0;
  reg [TABLE_BITS:0] table_at = 0;
  wire [31:0] memory_data, table_data;
  wire write_bank = address[MEMORY_BITS+1];

  ram #(.ADDRESS_BITS(MEMORY_BITS + 1)) segments (
      .write_clk(bus_clk), .write(write_memory), .write_address({write_bank, address[MEMORY_BITS-1:0]}),
      .write_data(write_data), .read_clk(clk), .read_address(memory_at), .read_data(memory_data)
  );

  ram #(.ADDRESS_BITS(TABLE_BITS + 1)) tables (
      .write_clk(bus_clk), .write(write_table), .write_address({write_bank, address[TABLE_BITS-1:0]}),
      .write_data(write_data), .read_clk(clk), .read_address(table_at), .read_data(table_data)
  );

  wire video_reset, asked_here, swap, swap_begun, bank_start, step_bank;
  wire line_ready, take_line, line_begins_frame, line_begins_bank;
  wire live, picture, latch, begins_frame, begins_bank;
  wire [MEMORY_BITS-1:0] check_at, segment_at;
  wire [TABLE_BITS-1:0] entry_at, step_at, line;

  synchronizer #(.WIDTH(2)) from_bus (.clk(clk), .in({reset, asked}), .out({video_reset, asked_here}));

  always @(posedge clk) begin
    phase <= {phase[2:0], phase[3]};
    memory_at <= phase[3] ? {step_bank, segment_at} : {!feeder_bank, check_at};
    table_at <= phase[0] ? {step_bank, step_at}
        : phase[1] ? {feeder_bank, entry_at} : {!feeder_bank, check_at[TABLE_BITS-1:0]};
    if (frame_start) frame_toggle <= !frame_toggle;
  end

  bank_checker #(.MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS)) check (
      .clk(clk), .reset(video_reset), .memory_slot(phase[3]), .table_slot(phase[0]),
      .address(check_at), .memory_data(memory_data), .table_data(table_data),
      .asked(asked_here), .wants_swap(wants_swap), .memory_words(memory_words), .table_words(table_words),
      .next_crc(next_crc), .answered(answered), .crc(crc), .mismatch(mismatch),
      .swap(swap), .swap_begun(swap_begun), .swap_shown(bank_start)
  );

  line_feeder #(.TABLE_BITS(TABLE_BITS)) feeder (
      .clk(clk), .reset(video_reset), .move(phase[3]), .address(entry_at), .bank(feeder_bank),
      .entry_target(table_data[TABLE_BITS-1:0]), .entry_repeats(table_data[30:20]), .entry_last(table_data[31]),
      .swap(swap), .swap_begun(swap_begun), .ready(line_ready), .take(take_line), .line(line),
      .begins_frame(line_begins_frame), .begins_bank(line_begins_bank)
  );

  sequencer #(.MEMORY_BITS(MEMORY_BITS), .TABLE_BITS(TABLE_BITS)) steps (
      .clk(clk), .reset(video_reset), .phase_2(phase[2]), .phase_3(phase[3]),
      .step_at(step_at), .bank(step_bank),
      .step_start(table_data[MEMORY_BITS-1:0]), .step_length(table_data[27:18]), .step_flags(table_data[31:28]),
      .line_ready(line_ready), .take_line(take_line), .line(line), .line_bank(feeder_bank),
      .line_begins_frame(line_begins_frame), .line_begins_bank(line_begins_bank),
      .live(live), .address(segment_at), .picture(picture), .latch(latch),
      .begins_frame(begins_frame), .begins_bank(begins_bank)
  );

  multiplexer outputs (
      .clk(clk), .reset(video_reset), .load(phase[1]), .words(memory_data),
      .live(live), .picture(picture), .latch(latch), .begins_frame(begins_frame), .begins_bank(begins_bank),
      .next_output(next_output), .dac({black_burst, blue, green, red}),
      .frame_start(frame_start), .bank_start(bank_start)
  );
endmodule
